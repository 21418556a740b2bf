package osfile

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"

	"github.com/bitstore/bitstore/format"
)

// UpgradeKeepsLock says whether the shared lock is still held after a failed [UpgradeLock]. Open file description
// locks belong to the handle, not the process, and switch between shared and exclusive atomically.
const UpgradeKeepsLock = true

// Each lock is a single byte far past the end of any file, because on SMB a lock blocks writes to its range, even by
// its holder. The first release of bitstore locks the range from 0 to infinity, which includes writersByte, so the
// locks of that release and this one conflict as they should.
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

// TryLock takes the writers' lock, or switches it between shared and exclusive (alone). It fails with
// format.ErrBusy on a conflict.
func TryLock(file *os.File, alone bool) error {
	if alone {
		return setLock(file, unix.F_WRLCK, writersByte)
	}
	return setLock(file, unix.F_RDLCK, writersByte)
}

// LockAloneReadOnly is for a file that this user may replace but not write to. An exclusive lock needs write access,
// so it only checks that nobody else holds the lock.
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
