package osfile

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"

	"github.com/bitstore/bitstore/format"
)

// UpgradeKeepsLock says whether a failed [UpgradeLock] leaves the shared lock held.
// Open file description locks belong to the handle, not the process, and
// change between shared and sole in one step.
const UpgradeKeepsLock = true

// Each lock is one byte past the end of any file, since on SMB a lock bars
// writes to its range, even the holder's. The first release locks from 0 on
// without end, which takes in writersByte, so it and this one see each other.
const (
	writersByte int64 = 1<<62 + iota
	maintenanceByte
)

func fcntlLock(file *os.File, cmd int, how int16, offset int64) (unix.Flock_t, error) {
	lock := unix.Flock_t{Type: how, Start: offset, Len: 1}
	err := withFD(OpLock, file, func(fd int) error { return unix.FcntlFlock(uintptr(fd), cmd, &lock) })
	if errors.Is(err, unix.EAGAIN) || errors.Is(err, unix.EACCES) {
		err = format.ErrBusy
	}
	return lock, err
}

func setLock(file *os.File, how int16, offset int64) error {
	_, err := fcntlLock(file, unix.F_OFD_SETLK, how, offset)
	return err
}

// TryLock takes the writers' lock or changes how it is held, or fails with format.ErrBusy.
func TryLock(file *os.File, alone bool) error {
	if alone {
		return setLock(file, unix.F_WRLCK, writersByte)
	}
	return setLock(file, unix.F_RDLCK, writersByte)
}

// LockAloneReadOnly does what it can for a file that this user may replace but
// not write to. The sole lock is not to be had, so it only looks for a holder.
func LockAloneReadOnly(file *os.File) error {
	holder, err := fcntlLock(file, unix.F_OFD_GETLK, unix.F_WRLCK, writersByte)
	if err == nil && holder.Type != unix.F_UNLCK {
		return format.ErrBusy
	}
	return err
}

// Unlock drops the writers' lock.
func Unlock(file *os.File) error { return setLock(file, unix.F_UNLCK, writersByte) }

func lockMaintenance(file *os.File, _ string) (unlock func(), err error) {
	return func() { _ = setLock(file, unix.F_UNLCK, maintenanceByte) }, setLock(file, unix.F_WRLCK, maintenanceByte)
}
