//go:build darwin || freebsd

package osfile

import (
	"os"

	"golang.org/x/sys/unix"
)

// UpgradeKeepsLock says whether the shared lock is still held after a failed [UpgradeLock]. These systems use flock,
// whose locks belong to the handle, as required; fcntl locks belong to the process. But flock may release the shared
// lock before it tries to take the exclusive one.
const UpgradeKeepsLock = false

// TryLock takes the writers' lock, or switches it between shared and exclusive (alone). It fails with
// format.ErrBusy on a conflict.
func TryLock(file *os.File, alone bool) error {
	if alone {
		return flock(file, unix.LOCK_EX)
	}
	return flock(file, unix.LOCK_SH)
}

// LockAloneReadOnly takes the writers' lock exclusively on a file that is open only for reading.
func LockAloneReadOnly(file *os.File) error { return TryLock(file, true) }

// Unlock drops the writers' lock.
func Unlock(file *os.File) error { return flock(file, unix.LOCK_UN) }

func lockMaintenance(file *os.File, path string) (unlock func(), err error) {
	return lockFolderOf(file, path)
}
