package mapped

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"time"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/osfile"
)

// A Checkpoint is a sealed copy, on disk, of a live file that may be on a file system in memory.
//
// The copy records the id of its live file, and a restored live file records the id of the copy that it came from. A
// writer replaces the copy only if one of those ids links the copy to the writer's own file.
//
// A writer holds the checkpoint's lock from before it reads the live file until the new copy is published, so a
// writer that stalls cannot replace a newer copy with an older one. A restore holds the same lock.
type Checkpoint struct {
	path  string
	every time.Duration
}

// NewCheckpoint returns the Checkpoint at path, to be renewed at the given interval.
func NewCheckpoint(path string, every time.Duration) *Checkpoint {
	if path != "" {
		path = absolutePath(path)
	}
	return &Checkpoint{path, every}
}

// checkSyncOptions rejects invalid combinations of the options Checkpoint and SyncEvery.
func (o *Options) checkSyncOptions() error {
	switch c := o.Checkpoint; {
	case c == nil:
		return nil
	case c.path == "" || c.every <= 0:
		return Classify(fs.ErrInvalid, errors.New("a Checkpoint needs a path, and an interval above 0"))
	case o.SyncEvery > 0:
		return Classify(fs.ErrInvalid, errors.New("SyncEvery does not go with Checkpoint, since each sync would write the whole file; shorten the checkpoint's interval instead"))
	}
	return nil
}

// lockPathOf returns the path of a checkpoint's lock file, an empty file in the same folder.
func lockPathOf(checkpoint string) string {
	if target, err := filepath.EvalSymlinks(checkpoint); err == nil {
		checkpoint = target
	}
	dir, name := filepath.Split(checkpoint)
	return filepath.Join(dir, "."+name+".lock")
}

// checkNotCheckpoint returns an error if the file at path is a checkpoint. If any other file took its place, the
// writers of its live file would refuse to replace that file, and their later writes would not reach the disk. A
// backup of a checkpoint has no lock file beside it, and may be replaced.
func checkNotCheckpoint(path string) error {
	if _, err := os.Lstat(lockPathOf(path)); err == nil {
		if h, err := Peek(path); err == nil && h.CopyOf != 0 {
			return Classify(format.ErrIncompatible, errors.New("it is the checkpoint of a live file, so only that file's writers replace it; "+
				"write to another path, or stop those writers and move the checkpoint away"))
		}
	}
	return nil
}

// openLock opens the checkpoint's lock file. The lock file is never removed, because two writers could then lock
// different files. Any user who may write to the folder may take the lock.
func (c *Checkpoint) openLock() (*os.File, error) {
	path := lockPathOf(c.path)
	dir := filepath.Dir(path)
	file, err := osfile.Open(path, os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o600)
	if errors.Is(err, fs.ErrExist) {
		file, err = openRegular(path, os.O_RDWR)
	} else if folder, _ := os.Stat(dir); err == nil && folder != nil {
		writers := folder.Mode() & 0o022
		_ = osfile.CopyAccess(file, dir, folder, 0o600|writers|writers<<1) // If this fails, only other users are affected.
	}
	if err != nil {
		// The cause is not wrapped, so that a missing folder is not mistaken for a missing live file.
		return nil, fmt.Errorf("its checkpoint %s cannot be locked: %s", c.path, Cause(err).Error())
	}
	return file, nil
}

// LockPatience is the minimum time that a caller waits for a checkpoint's lock. Only tests change it.
var LockPatience = 10 * time.Second

// lock takes the checkpoint's lock. If wait is set, it waits for as long as another writer's copy could reasonably take.
func (c *Checkpoint) lock(wait bool) (unlock func(), err error) {
	file, err := c.openLock()
	if err != nil {
		return nil, err
	}
	patience := LockPatience
	if info, err := os.Stat(c.path); err == nil {
		const slowDisk = 20 << 20 // bytes per second
		patience += time.Duration(info.Size()/slowDisk) * time.Second
	}
	for start, pause := time.Now(), time.Millisecond; ; pause = min(2*pause, 20*time.Millisecond) {
		switch err := osfile.TryLock(file, true); {
		case err == nil:
			return func() { osfile.Release(file) }, nil
		case !errors.Is(err, format.ErrBusy) || !wait || time.Since(start) > patience:
			osfile.Release(file)
			return nil, fmt.Errorf("its checkpoint %s cannot be locked: %w; is another writer slow, or stopped?", c.path, err)
		}
		time.Sleep(pause)
	}
}

// existing returns the header of the current copy, or nil if there is none. It returns an error if the file whose
// header is live is not allowed to replace that copy.
func (c *Checkpoint) existing(live *format.Header) (*format.Header, error) {
	switch h, err := Peek(c.path); {
	case errors.Is(err, fs.ErrNotExist):
		return nil, nil
	case err != nil:
		return nil, fmt.Errorf("its checkpoint cannot be read, so it is not replaced: %w", err)
	case h.Sealed && (h.CopyOf == live.ID || h.ID == live.RestoredFrom):
		return &h, nil
	}
	return nil, Classify(format.ErrIncompatible, fmt.Errorf("the checkpoint %s is not a copy of this live file, nor what it was restored from; "+
		"to continue from the checkpoint, remove the live file, which OpenOrCreate will then restore; to continue from the live file, move the checkpoint away", c.path))
}

// admit checks that the live file at path may use this checkpoint.
func (c *Checkpoint) admit(path string, live *format.Header) error {
	if absolutePath(path) == c.path {
		return Classify(fs.ErrInvalid, errors.New("its checkpoint needs a path of its own"))
	}
	file, err := c.openLock()
	if err != nil {
		return err
	}
	osfile.Release(file)
	_, err = c.existing(live)
	return err
}

// restore recreates the live file at path from the checkpoint. It reports false if the checkpoint does not exist either.
func (c *Checkpoint) restore(path string, s Storage, fits func(*format.Header) error) (bool, error) {
	if _, err := os.Lstat(c.path); errors.Is(err, fs.ErrNotExist) {
		return false, nil
	}
	unlock, err := c.lock(true)
	if err != nil {
		return false, WrapPath(path, err)
	}
	defer unlock()
	if _, err := os.Lstat(path); err == nil { // Another process has restored it.
		return true, nil
	}
	if _, err = restore(c.path, path, &s, fits); err != nil && !errors.Is(err, fs.ErrExist) {
		return false, fmt.Errorf("%s: it is missing, and cannot be restored from its checkpoint: %w", path, err)
	}
	return true, nil
}

// age returns how long ago the copy was last known to be up to date.
func (c *Checkpoint) age() time.Duration {
	info, err := os.Stat(c.path)
	if err != nil {
		return math.MaxInt64
	}
	return time.Since(info.ModTime()).Abs() // The clock may have been set back.
}

var errDetached = fmt.Errorf("%w: it was deleted or replaced, so it does not replace its checkpoint; open it again", format.ErrChanged)

// saveCheckpoint publishes a copy of f at path, unless the existing copy is undamaged and has the same content. h is
// f's current header.
func (f *File) saveCheckpoint(path string, h format.Header, fill func(*Draft) error) error {
	if f.Detached() {
		return f.WrapPath(errDetached)
	}
	old, err := (&Checkpoint{path: path}).existing(&h)
	if err != nil {
		return f.WrapPath(err)
	}
	// A different item count proves that the file has changed, but an equal count proves nothing: it misses renewed
	// keys, and an add that was removed again. In that case, compare checksums.
	if old != nil && old.Items == h.Items && old.FileSize() == h.FileSize() {
		trial := &Draft{Header: h, path: path, dryRun: true}
		if err := cmp.Or(f.copyInto(trial, fill), f.addSections(&trial.sections)); err != nil {
			return err
		}
		if trial.Matches(old) && isUndamaged(path, old.Kind) {
			// Updating the time saves other writers from repeating this comparison. Only the file's owner can do it.
			_ = os.Chtimes(path, time.Time{}, time.Now())
			// The writer that published the copy may have died before it synced the folder.
			return f.WrapPath(osfile.SyncDir(filepath.Dir(path)))
		}
	}
	storage := f.storage()
	if old == nil {
		storage.Perm = f.mode()
	}
	d, err := newDraft(path, h, storage, old != nil)
	if err != nil {
		return err
	}
	defer d.Close()
	if d.Header.CopyOf = h.ID; old != nil {
		d.replaces = old.ID
	}
	if err := f.copyInto(d, fill, format.Attachment, format.Origin); err != nil {
		return err
	}
	// If the live file is on disk, a power cut must not leave it older than this copy, which it would then replace. A
	// failure here makes the copy all the more valuable, and the next Sync or Close reports it.
	_ = f.Sync()
	if f.Detached() {
		return f.WrapPath(errDetached)
	}
	return d.Commit()
}

// isUndamaged reports whether the sealed file at path can be read, and matches its checksum.
func isUndamaged(path string, k format.Kind) bool {
	f, err := Open(path, k, Options{Verify: true})
	return err == nil && f.Close() == nil
}
