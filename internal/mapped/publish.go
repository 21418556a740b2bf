package mapped

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/osfile"
)

// findTarget decides where the draft will be published, and fails early if it could not be published there now.
func (d *Draft) findTarget() error {
	if d.path == "" {
		return Classify(fs.ErrInvalid, errors.New("the path is empty"))
	}
	d.target = d.path
	info, err := os.Lstat(d.path)
	if errors.Is(err, fs.ErrNotExist) {
		return d.pinTarget()
	} else if err != nil {
		return err
	}
	if !d.replace {
		return fs.ErrExist
	}
	// Replace the file that a symbolic link points to, because that is the file that writers lock.
	if info.Mode()&fs.ModeSymlink != 0 {
		if d.target, err = filepath.EvalSymlinks(d.path); err != nil {
			return err
		}
	}
	if err := checkReplaceable(d.target); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return d.pinTarget()
}

// pinTarget makes the target an absolute path, because the working directory may change before Commit.
func (d *Draft) pinTarget() (err error) {
	d.target, err = osfile.Absolute(d.target)
	return err
}

func checkReplaceable(path string) error {
	old, err := lockForReplace(path)
	if err == nil {
		osfile.Release(old)
	}
	return err
}

// lockForReplace opens the bitstore file at path and locks it exclusively, so that it can be replaced. The file may
// be damaged, or empty, like one that os.CreateTemp has just made.
func lockForReplace(path string) (*os.File, error) {
	for range maxRaces {
		file, writable, err := openToLock(path)
		if err != nil {
			return nil, err
		}
		if err = lockIfReplaceable(file, writable); err == nil && osfile.IsAt(file, path) {
			return file, nil
		}
		osfile.Release(file)
		if err != nil {
			return nil, err
		}
	}
	return nil, errKeepsBeingReplaced
}

func lockIfReplaceable(file *os.File, writable bool) error {
	h, err := readHeader(file)
	switch {
	case errors.Is(err, format.ErrNotBitstore) && !isEmpty(file):
		return fmt.Errorf("%w, so it is not replaced; remove it or choose another name", format.ErrNotBitstore)
	case h.Sealed: // A sealed file has no writer, so any holder of the lock will release it soon.
		err = retryWhile(format.ErrBusy, func() error { return lockAlone(file, writable) })
	default:
		err = lockAlone(file, writable)
	}
	if errors.Is(err, format.ErrBusy) {
		return errHasWriter
	}
	return err
}

func isEmpty(file *os.File) bool {
	info, err := file.Stat()
	return err == nil && info.Size() == 0
}

// publish moves the finished draft to its path, atomically and durably.
func (d *Draft) publish() error {
	if d.storage.Perm != 0 {
		if err := d.temp.file.Chmod(d.storage.Perm); err != nil {
			return err
		}
	}
	// Do the slow sync first, while the target is not locked and a kill leaves nothing behind.
	if err := osfile.Sync(d.temp.file); err != nil {
		return err
	}
	for range maxRaces {
		err := fs.ErrNotExist
		if d.replace {
			err = d.replaceTarget()
		}
		if errors.Is(err, fs.ErrNotExist) && d.replaces == 0 {
			if err = d.temp.link(d.target); errors.Is(err, fs.ErrExist) && d.replace {
				continue
			}
		}
		if err != nil {
			return err
		}
		return osfile.SyncDir(filepath.Dir(d.target))
	}
	return errKeepsBeingReplaced
}

func (d *Draft) replaceTarget() error {
	old, err := lockForReplace(d.target)
	if err != nil {
		return err
	}
	defer osfile.Release(old)
	if d.replaces != 0 {
		if h, err := readHeader(old); err != nil || h.ID != d.replaces {
			return fmt.Errorf("%w: it was replaced meanwhile; try again", format.ErrBusy)
		}
	}
	info, err := old.Stat()
	if err != nil {
		return err
	}
	if err := osfile.CopyAccess(d.temp.file, d.target, info, cmp.Or(d.storage.Perm, info.Mode().Perm())); err != nil {
		return err
	}
	return d.temp.rename(d.target, old)
}
