package mapped

import (
	"cmp"
	"errors"
	"io/fs"
	"math"
	"sync"
	"time"

	"github.com/bitstore/bitstore/format"
)

// Syncable is an open file of any kind, as a Syncer needs it.
type Syncable interface {
	Sync() error
	Seal() error
	SaveTo(Target) error
	Close() error
}

// ErrNotSynced is the cause of every failure of a Syncer's work in the background.
var ErrNotSynced = errors.New("its writes are not reaching the disk")

// A Syncer makes a file's writes durable: when it is asked to, and from a goroutine as the options SyncEvery and Checkpoint say.
type Syncer struct {
	file       Syncable
	path       string
	checkpoint *Checkpoint // nil unless this is a writer that has one

	abandon func() // ends the goroutine
	ended   chan struct{}

	mu         sync.Mutex
	trouble    error // of the last attempt
	unreported error // the first that failed in the background since Sync last returned
}

// NewSyncer returns the Syncer of file, which was opened as f.
func NewSyncer(f *File, file Syncable) *Syncer {
	k := &Syncer{file: file, path: f.Path, abandon: func() {}}
	if !f.writer || f.where == "" || f.Options.Checkpoint == nil && f.Options.SyncEvery <= 0 {
		return k
	}
	stop, every := make(chan struct{}), f.Options.SyncEvery
	k.checkpoint, k.abandon, k.ended = f.Options.Checkpoint, sync.OnceFunc(func() { close(stop) }), make(chan struct{})
	go func() {
		defer close(k.ended)
		for wait := every; ; {
			select {
			case <-stop:
				return
			case <-time.After(wait):
			}
			if k.checkpoint != nil {
				wait = k.renewIfDue()
			} else {
				k.note(file.Sync(), true)
			}
		}
	}()
	return k
}

// Abandon ends the goroutine of a handle that was dropped without Close.
func (k *Syncer) Abandon() { k.abandon() }

// renewIfDue renews the checkpoint unless some writer has done so within the interval. It returns how long to wait.
func (k *Syncer) renewIfDue() time.Duration {
	c := k.checkpoint
	if age := c.age(); age < c.every {
		k.setTrouble(nil, errDetached) // Another writer has succeeded.
		return c.every - age
	}
	unlock, err := c.lock(false)
	if errors.Is(err, format.ErrBusy) {
		if age := c.age(); age != math.MaxInt64 && age/3 > c.every+LockPatience { // A copy takes a while, but this one is stuck.
			k.setTrouble(k.failure(WrapPath(k.path, err)), nil)
		}
		return min(c.every/4, time.Second)
	}
	if err = WrapPath(k.path, err); err == nil {
		if c.age() >= c.every {
			err = k.file.SaveTo(Target{c.path, true})
		}
		unlock()
	}
	if k.note(err, true); err != nil {
		return min(c.every, time.Minute)
	}
	return c.every
}

func (k *Syncer) failure(err error) error { return Classify(ErrNotSynced, err) }

// setTrouble sets the trouble, unless that is lasting, which no other writer's success can mend.
func (k *Syncer) setTrouble(err, lasting error) {
	k.mu.Lock()
	defer k.mu.Unlock()
	if lasting == nil || !errors.Is(k.trouble, lasting) {
		k.trouble = err
	}
}

// note records how an attempt ended.
func (k *Syncer) note(err error, inBackground bool) {
	k.mu.Lock()
	defer k.mu.Unlock()
	if k.trouble = k.failure(err); inBackground {
		k.unreported = cmp.Or(k.unreported, k.trouble)
	}
}

// Trouble returns why the last sync in the background, or the last checkpoint, failed.
func (k *Syncer) Trouble() error {
	k.mu.Lock()
	defer k.mu.Unlock()
	return k.trouble
}

// renew renews the checkpoint now, if there is one. It also returns a failure that no call has reported yet.
func (k *Syncer) renew() error {
	if k.checkpoint == nil {
		return nil
	}
	unlock, err := k.checkpoint.lock(true)
	if err = WrapPath(k.path, err); err == nil {
		err = k.file.SaveTo(Target{k.checkpoint.path, true})
		unlock()
	}
	if !errors.Is(err, fs.ErrClosed) {
		k.note(err, false)
	}
	k.mu.Lock()
	defer k.mu.Unlock()
	err, k.unreported = cmp.Or(err, k.unreported), nil
	return err
}

// Sync returns once every write made so far is on disk, in the checkpoint if there is one.
func (k *Syncer) Sync() error {
	if err := k.file.Sync(); err != nil {
		return err
	}
	return k.renew()
}

// Seal seals the file, and renews its checkpoint.
func (k *Syncer) Seal() error {
	if err := k.file.Seal(); err != nil {
		return err
	}
	return k.renew()
}

// Close renews the checkpoint, and closes the file even if that fails.
func (k *Syncer) Close() error {
	if k.abandon(); k.ended != nil {
		<-k.ended
	}
	err := k.renew()
	return cmp.Or(k.file.Close(), err)
}
