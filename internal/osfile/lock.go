package osfile

import (
	"os"
	"sync"

	"github.com/bitstore/bitstore/format"
)

// A file has two advisory locks. Each belongs to a handle rather than a process, and the system releases it when its
// holder dies. No call here waits for a lock.
//
// The writers' lock is shared by all writers, and must be held exclusively ("alone") to seal or replace the file.
// Each system provides TryLock, LockAloneReadOnly and Unlock for it. The other lock is the [MaintenanceLock].

// UpgradeLock upgrades the writers' lock from shared to exclusive, or fails with format.ErrBusy.
func UpgradeLock(file *os.File) error { return TryLock(file, true) }

// MaintenanceLock lets one writer at a time clear a part of a file, such as a slot of an expiring filter. It is
// independent of the writers' lock.
type MaintenanceLock struct {
	file *os.File
	path string
	held sync.Mutex // The system's lock does not exclude other goroutines that use the same handle.
}

// NewMaintenanceLock returns the maintenance lock of file, which has just been opened for writing at path.
func NewMaintenanceLock(file *os.File, path string) *MaintenanceLock {
	if pinned, err := Absolute(path); err == nil {
		path = pinned
	}
	return &MaintenanceLock{file: file, path: path}
}

// Try takes the lock, or fails with format.ErrBusy if another goroutine, handle or process holds it. unlock must be
// called exactly once, before the file is closed.
//
// On macOS and FreeBSD all the files in a folder share one lock, and Try fails with a different error if the file has
// been moved or has a second hard link.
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
