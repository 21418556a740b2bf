package mapped

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"

	"github.com/bitstore/bitstore/format"
)

// Open file description locks belong to the handle, not the process, and
// change between shared and sole in one step.
const upgradeKeepsLock = true

func fcntlLock(file *os.File, cmd int, lock *unix.Flock_t) error {
	err := withFD(file, func(fd int) error { return unix.FcntlFlock(uintptr(fd), cmd, lock) })
	if errors.Is(err, unix.EAGAIN) || errors.Is(err, unix.EACCES) {
		return format.ErrBusy
	}
	return err
}

// tryLock takes the lock or changes how it is held, or fails with format.ErrBusy.
func tryLock(file *os.File, alone bool) error {
	lock := unix.Flock_t{Type: unix.F_RDLCK}
	if alone {
		lock.Type = unix.F_WRLCK
	}
	return fcntlLock(file, unix.F_OFD_SETLK, &lock)
}

// upgradeLock turns the shared lock into the sole one, or fails with format.ErrBusy.
func upgradeLock(file *os.File) error { return tryLock(file, true) }

// lockAloneReadOnly does what it can for a file that this user may replace but
// not write to. The sole lock is not to be had, so it only looks for a holder.
func lockAloneReadOnly(file *os.File) error {
	lock := unix.Flock_t{Type: unix.F_WRLCK}
	err := fcntlLock(file, unix.F_OFD_GETLK, &lock)
	if err == nil && lock.Type != unix.F_UNLCK {
		return format.ErrBusy
	}
	return err
}

func unlock(file *os.File) error {
	return fcntlLock(file, unix.F_OFD_SETLK, &unix.Flock_t{Type: unix.F_UNLCK})
}
