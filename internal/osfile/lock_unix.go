//go:build unix

package osfile

import (
	"errors"
	"os"
	"path/filepath"

	"golang.org/x/sys/unix"

	"github.com/bitstore/bitstore/format"
)

// This file is used on macOS and FreeBSD. It also builds on Linux, so that tests there cover it.

func flock(file *os.File, how int) error {
	err := withFD(OpLock, file, func(fd int) error { return unix.Flock(fd, how|unix.LOCK_NB) })
	if errors.Is(err, unix.EWOULDBLOCK) {
		return format.ErrBusy
	}
	return err
}

// lockFolderOf takes the maintenance lock on systems where a file can have only one usable lock. There,
// flock covers the whole file and conflicts with any fcntl lock, and an fcntl lock is lost when its
// process closes any descriptor of the file. So this locks the file's folder instead, and checks that
// every other writer would choose the same folder.
func lockFolderOf(file *os.File, path string) (unlock func(), err error) {
	if path, err = filepath.EvalSymlinks(path); err != nil {
		return nil, err
	}
	dir, err := os.Open(filepath.Dir(path))
	if err != nil {
		return nil, err
	}
	unlock = func() {
		_ = flock(dir, unix.LOCK_UN) // Closing is not enough: a child between fork and exec would keep the lock.
		_ = dir.Close()
	}
	if err = flock(dir, unix.LOCK_EX); err == nil {
		if st, statErr := fstat(file); statErr != nil || st.Nlink != 1 || !IsAt(file, path) {
			err = errors.New("it was moved, or has a second hard link, so this system cannot lock it for maintenance")
		}
	}
	if err != nil {
		unlock()
		return nil, err
	}
	return unlock, nil
}
