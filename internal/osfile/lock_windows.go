package osfile

import (
	"errors"
	"os"

	"golang.org/x/sys/windows"

	"github.com/bitstore/bitstore/format"
)

// Windows locks byte ranges, and blocks others from reading them, so these bytes are past the end of
// any file. Windows cannot upgrade a shared lock, so the writers' lock uses two bytes: a handle must
// hold upgradeByte before it locks mainByte exclusively. The holder of upgradeByte can release mainByte
// and be certain of getting it back shared.
const (
	mainByte lockByte = iota
	upgradeByte
	maintenanceByte
)

// UpgradeKeepsLock says whether the shared lock is still held after a failed [UpgradeLock].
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

// drop unlocks b if h holds it, and reports whether h did.
func (b lockByte) drop(h windows.Handle) bool {
	return windows.UnlockFileEx(h, 0, 1, 0, b.offset()) == nil
}

// TryLock takes the writers' lock, or switches it between shared and exclusive (alone). It fails with format.ErrBusy
// on a conflict. The caller must not request the mode that it already holds.
func TryLock(file *os.File, alone bool) error {
	return withHandle(OpLock, file, func(h windows.Handle) error {
		if alone {
			return takeAlone(h)
		}
		mainByte.drop(h)
		defer upgradeByte.drop(h)
		return mainByte.take(h, 0)
	})
}

func takeAlone(h windows.Handle) error {
	if err := upgradeByte.take(h, windows.LOCKFILE_EXCLUSIVE_LOCK); err != nil {
		return err
	}
	shared := mainByte.drop(h)
	err := mainByte.take(h, windows.LOCKFILE_EXCLUSIVE_LOCK)
	if err != nil {
		if shared {
			err = errors.Join(err, mainByte.take(h, 0))
		}
		upgradeByte.drop(h)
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

// LockAloneReadOnly takes the writers' lock exclusively on a file that is open only for reading.
func LockAloneReadOnly(file *os.File) error { return TryLock(file, true) }

// Unlock drops the writers' lock.
func Unlock(file *os.File) error {
	return withHandle(OpLock, file, func(h windows.Handle) error {
		mainByte.drop(h)
		upgradeByte.drop(h)
		return nil
	})
}
