//go:build darwin || freebsd

package mapped

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"

	"github.com/bitstore/bitstore/format"
)

// flock's locks belong to the handle, as ours must; fcntl's belong to the
// process. But flock may let go of the shared lock before it tries for the sole one.
const upgradeKeepsLock = false

func flock(file *os.File, how int) error {
	err := withFD(file, func(fd int) error { return unix.Flock(fd, how|unix.LOCK_NB) })
	if errors.Is(err, unix.EWOULDBLOCK) {
		return format.ErrBusy
	}
	return err
}

// tryLock takes the lock or changes how it is held, or fails with format.ErrBusy.
func tryLock(file *os.File, alone bool) error {
	if alone {
		return flock(file, unix.LOCK_EX)
	}
	return flock(file, unix.LOCK_SH)
}

func upgradeLock(file *os.File) error       { return tryLock(file, true) }
func lockAloneReadOnly(file *os.File) error { return tryLock(file, true) }
func unlock(file *os.File) error            { return flock(file, unix.LOCK_UN) }
