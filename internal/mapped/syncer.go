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

// Syncable is what a Syncer needs from an open file of any kind.
type Syncable interface {
	Sync() error
	Seal() error
	SaveTo(Target) error
	Close() error
}

// ErrNotSynced is matched by every error from a Syncer's background work.
var ErrNotSynced = errors.New("its writes are not reaching the disk")

// A Syncer makes a file's writes durable, both on request and from a background goroutine, as configured by the
// options SyncEvery and Checkpoint.
type Syncer struct {
	file       Syncable
	path       string
	checkpoint *Checkpoint // nil unless the handle is a writer with a checkpoint

	abandon func() // ends the goroutine
	ended   chan struct{}

	mu         sync.Mutex
	trouble    error // the error of the last attempt
	unreported error // the first background error since Sync last returned
}

// NewSyncer returns a Syncer for file, which wraps the mapping f.
func NewSyncer(f *File, file Syncable) *Syncer {
	s := &Syncer{file: file, path: f.Path, abandon: func() {}}
	if !f.writer || f.where == "" || f.Options.Checkpoint == nil && f.Options.SyncEvery <= 0 {
		return s
	}
	stop, every, onFailure := make(chan struct{}), f.Options.SyncEvery, f.Options.OnSyncFailure
	s.checkpoint, s.abandon, s.ended = f.Options.Checkpoint, sync.OnceFunc(func() { close(stop) }), make(chan struct{})
	go func() {
		defer close(s.ended)
		for wait := every; ; {
			select {
			case <-stop:
				return
			case <-time.After(wait):
			}
			if s.checkpoint != nil {
				wait = s.renewIfDue()
				continue
			}
			err := file.Sync()
			if s.note(err, true); err != nil && onFailure != nil {
				onFailure(s.failure(err))
			}
		}
	}()
	return s
}

// Abandon ends the goroutine of a handle that was dropped without Close.
func (s *Syncer) Abandon() { s.abandon() }

// renewIfDue renews the checkpoint unless some writer has done so within the interval. It returns how long to wait
// before the next call.
func (s *Syncer) renewIfDue() time.Duration {
	c := s.checkpoint
	if age := c.age(); age < c.every {
		s.setTrouble(nil, errDetached) // Another writer has succeeded.
		return c.every - age
	}
	unlock, err := c.lock(false)
	if errors.Is(err, format.ErrBusy) {
		if age := c.age(); age != math.MaxInt64 && age/3 > c.every+LockPatience { // The lock's holder is taking far too long.
			s.setTrouble(s.failure(WrapPath(s.path, err)), nil)
		}
		return min(c.every/4, time.Second)
	}
	if err = WrapPath(s.path, err); err == nil {
		if c.age() >= c.every {
			err = s.file.SaveTo(Target{c.path, true})
		}
		unlock()
	}
	if s.note(err, true); err != nil {
		return min(c.every, time.Minute)
	}
	return c.every
}

func (s *Syncer) failure(err error) error { return Classify(ErrNotSynced, err) }

// setTrouble stores err as the current trouble, unless the current trouble matches lasting: an error that another
// writer's success does not fix.
func (s *Syncer) setTrouble(err, lasting error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if lasting == nil || !errors.Is(s.trouble, lasting) {
		s.trouble = err
	}
}

// note records the result of an attempt.
func (s *Syncer) note(err error, inBackground bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.trouble = s.failure(err); inBackground {
		s.unreported = cmp.Or(s.unreported, s.trouble)
	}
}

// Trouble returns the error of the last background sync or the last checkpoint, or nil if it succeeded.
func (s *Syncer) Trouble() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.trouble
}

// renew renews the checkpoint now, if there is one. If that succeeds, it returns any background error
// that has not been reported yet.
func (s *Syncer) renew() error {
	if s.checkpoint == nil {
		return nil
	}
	unlock, err := s.checkpoint.lock(true)
	if err = WrapPath(s.path, err); err == nil {
		err = s.file.SaveTo(Target{s.checkpoint.path, true})
		unlock()
	}
	if !errors.Is(err, fs.ErrClosed) {
		s.note(err, false)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	err, s.unreported = cmp.Or(err, s.unreported), nil
	return err
}

// Sync returns once every write made so far is on disk, and is also in the checkpoint if there is one.
func (s *Syncer) Sync() error {
	if err := s.file.Sync(); err != nil {
		return err
	}
	return s.renew()
}

// Seal seals the file, and renews its checkpoint.
func (s *Syncer) Seal() error {
	if err := s.file.Seal(); err != nil {
		return err
	}
	return s.renew()
}

// Close renews the checkpoint, and closes the file even if that fails.
func (s *Syncer) Close() error {
	if s.abandon(); s.ended != nil {
		<-s.ended
	}
	err := s.renew()
	return cmp.Or(s.file.Close(), err)
}
