package osfile

import (
	"os"
	"sync"

	"github.com/bitstore/bitstore/format"
)

// A file has two advisory locks. Each belongs to a handle, and the system drops
// it when its holder dies. No call waits for one.
//
// The writers' lock is shared by writers, and needed alone to seal or replace
// the file. Each system provides TryLock, LockAloneReadOnly and Unlock for it.

// UpgradeLock turns a share of the writers' lock into the sole one, or fails with format.ErrBusy.
func UpgradeLock(file *os.File) error { return TryLock(file, true) }

// MaintenanceLock is the second lock, which lets one writer at a time grow a
// file or clear a part of it. It is independent of the writers' lock.
type MaintenanceLock struct {
	file *os.File
	path string
	held sync.Mutex // The system does not tell the goroutines of one handle apart.
}

// NewMaintenanceLock returns the lock of file, which was just opened for writing at path.
func NewMaintenanceLock(file *os.File, path string) *MaintenanceLock {
	if pinned, err := Absolute(path); err == nil {
		path = pinned
	}
	return &MaintenanceLock{file: file, path: path}
}

// Try takes the lock, or fails with format.ErrBusy if another goroutine, handle
// or process has it. unlock must be called once, before the file is closed.
//
// On macOS and FreeBSD the files of one folder share the lock, and it is refused,
// with another error, for a file that has been moved or has a second name.
func (l *MaintenanceLock) Try() (unlock func(), err error) {
	if !l.held.TryLock() {
		return nil, format.ErrBusy
	}
	drop, err := lockMaintenance(l.file, l.path)
	if err != nil {
		l.held.Unlock()
		return nil, err
	}
	return func() {
		drop()
		l.held.Unlock()
	}, nil
}
