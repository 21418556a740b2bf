package osfile

import (
	"errors"
	"os"

	"golang.org/x/sys/windows"

	"github.com/bitstore/bitstore/format"
)

// Windows locks ranges of bytes, and bars others from reading them, so ours lie
// past the end of any file. It cannot turn a shared lock into a sole one, so
// the writers' lock is two: whoever wants mainByte alone first takes turnByte.
// Its holder can let go of mainByte and be sure to get a share of it back.
const (
	mainByte lockByte = iota
	turnByte
	maintenanceByte
)

// UpgradeKeepsLock says whether a failed [UpgradeLock] leaves the shared lock held.
const UpgradeKeepsLock = true

type lockByte uint32

func (b lockByte) offset() *windows.Overlapped {
	return &windows.Overlapped{OffsetHigh: 1 << 30, Offset: uint32(b)}
}

func (b lockByte) take(h windows.Handle, flags uint32) error {
	err := windows.LockFileEx(h, flags|windows.LOCKFILE_FAIL_IMMEDIATELY, 0, 1, 0, b.offset())
	if errors.Is(err, windows.ERROR_LOCK_VIOLATION) {
		return format.ErrBusy
	}
	return err
}

// drop reports whether h held b. If not, it does nothing.
func (b lockByte) drop(h windows.Handle) bool {
	return windows.UnlockFileEx(h, 0, 1, 0, b.offset()) == nil
}

// TryLock takes the writers' lock or changes how it is held, or fails with
// format.ErrBusy. It must not be asked for the lock as that is held already.
func TryLock(file *os.File, alone bool) error {
	return withHandle(OpLock, file, func(h windows.Handle) error {
		if alone {
			return takeAlone(h)
		}
		mainByte.drop(h)
		defer turnByte.drop(h)
		return mainByte.take(h, 0)
	})
}

func takeAlone(h windows.Handle) error {
	if err := turnByte.take(h, windows.LOCKFILE_EXCLUSIVE_LOCK); err != nil {
		return err
	}
	shared := mainByte.drop(h)
	err := mainByte.take(h, windows.LOCKFILE_EXCLUSIVE_LOCK)
	if err != nil {
		if shared {
			err = errors.Join(err, mainByte.take(h, 0))
		}
		turnByte.drop(h)
	}
	return err
}

func lockMaintenance(file *os.File, _ string) (unlock func(), err error) {
	unlock = func() {
		_ = withHandle(OpLock, file, func(h windows.Handle) error {
			maintenanceByte.drop(h)
			return nil
		})
	}
	return unlock, withHandle(OpLock, file, func(h windows.Handle) error {
		return maintenanceByte.take(h, windows.LOCKFILE_EXCLUSIVE_LOCK)
	})
}

// LockAloneReadOnly takes the writers' lock alone on a file that is open for reading.
func LockAloneReadOnly(file *os.File) error { return TryLock(file, true) }

// Unlock drops the writers' lock.
func Unlock(file *os.File) error {
	return withHandle(OpLock, file, func(h windows.Handle) error {
		mainByte.drop(h)
		turnByte.drop(h)
		return nil
	})
}
