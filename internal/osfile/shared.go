package osfile

import (
	"fmt"
	"os"
)

// The calls here are for a file that other processes are using, and may be making too.

// Preallocate gives disk blocks to the bytes of a file from one offset up to
// another, ahead of a write that makes it that long. It changes no byte, so any
// number of callers may do it at once. It may fail with errors.ErrUnsupported.
func Preallocate(file *os.File, from, to int64) error {
	// Asking first spares other programs a disk that is full for a moment.
	if free, known := FreeSpace(file); known && free < uint64(to-from) && free+Allocated(file) < uint64(to) {
		return fmt.Errorf("%w (%d bytes are free)", ErrNoSpace, free)
	}
	return preallocate(file, from, to)
}

// SyncMapped returns once the file's length is on disk, and data, which is a part of
// its mapping that starts at a page. Only Linux can leave the rest for later.
func SyncMapped(file *os.File, data []byte) error { return syncMapped(file, data) }
