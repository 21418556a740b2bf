package osfile

import (
	"fmt"
	"os"
)

// The calls in this file are safe on a file that other processes are using, even if they make the same calls concurrently.

// Preallocate allocates disk blocks for the byte range [from, to), before a write that extends the file over that
// range. It changes no data, so any number of callers may run it concurrently. It may fail with
// errors.ErrUnsupported.
func Preallocate(file *os.File, from, to int64) error {
	// Check first: an allocation that fails would briefly fill the disk for other programs.
	if free, known := FreeSpace(file); known && free < uint64(to-from) && free+Allocated(file) < uint64(to) {
		return fmt.Errorf("%w (%d bytes are free)", ErrNoSpace, free)
	}
	return preallocate(file, from, to)
}

// SyncMapped returns once data and the file's length are on disk. data must be part of the file's mapping, and start
// on a page boundary. On systems other than Linux, this syncs the whole file.
func SyncMapped(file *os.File, data []byte) error { return syncMapped(file, data) }
