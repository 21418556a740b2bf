//go:build darwin || freebsd

package osfile

import (
	"os"

	"golang.org/x/sys/unix"
)

// UpgradeKeepsLock says whether a failed [UpgradeLock] leaves the shared lock held.
// flock's locks belong to the handle, as ours must; fcntl's belong to the
// process. But flock may let go of the shared lock before it tries for the sole one.
const UpgradeKeepsLock = false

// TryLock takes the writers' lock or changes how it is held, or fails with format.ErrBusy.
func TryLock(file *os.File, alone bool) error {
	if alone {
		return flock(file, unix.LOCK_EX)
	}
	return flock(file, unix.LOCK_SH)
}

// LockAloneReadOnly takes the writers' lock alone on a file that is open for reading.
func LockAloneReadOnly(file *os.File) error { return TryLock(file, true) }

// Unlock drops the writers' lock.
func Unlock(file *os.File) error { return flock(file, unix.LOCK_UN) }

func lockMaintenance(file *os.File, path string) (unlock func(), err error) {
	return lockFolderOf(file, path)
}
