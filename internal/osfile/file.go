package osfile

import (
	"fmt"
	"os"
	"syscall"
)

// ErrNoSpace means that the disk is full. Pass an error through [Portable] before comparing it with this.
const ErrNoSpace = syscall.ENOSPC

// ReadAt is file.ReadAt.
func ReadAt(file *os.File, data []byte, offset int64) (n int, err error) {
	err = intercepted(OpRead, file.Name(), func() (err error) {
		n, err = file.ReadAt(data, offset)
		return err
	})
	return n, err
}

// WriteAt writes all of data at offset.
func WriteAt(file *os.File, data []byte, offset int64) error {
	return intercepted(OpWrite, file.Name(), func() error {
		_, err := file.WriteAt(data, offset)
		return err
	})
}

// Sync returns once the file is on disk. Call [FlushMap] first for data that was written through a mapping.
func Sync(file *os.File) error { return intercepted(OpSync, file.Name(), file.Sync) }

// Release unlocks and closes a file, ignoring errors. It is for files that hold no data that could be lost.
func Release(file *os.File) {
	_ = Unlock(file)
	_ = file.Close()
}

// Reserve lengthens file to size with zeros, and allocates their disk blocks. It never shortens the file or writes
// before its current end, so other processes may have it mapped. Only one caller at a time may lengthen a file. After
// an error, the file may have any length up to size.
func Reserve(file *os.File, size int64) error {
	return lengthen(file, size, func(end int64) error {
		// Check first: an allocation that fails would briefly fill the disk for other programs.
		if free, known := FreeSpace(file); known && free < uint64(size-end) {
			return fmt.Errorf("%w (%d bytes are free)", ErrNoSpace, free)
		}
		return reserve(file, end, size)
	})
}

// ExtendSparse is like [Reserve], but allocates no disk blocks.
func ExtendSparse(file *os.File, size int64) error {
	return lengthen(file, size, func(int64) error {
		markSparse(file)
		return truncate(file, size)
	})
}

func lengthen(file *os.File, size int64, how func(end int64) error) error {
	info, err := file.Stat()
	if err != nil || info.Size() >= size {
		return err
	}
	return how(info.Size())
}

func truncate(file *os.File, size int64) error {
	return intercepted(OpTruncate, file.Name(), func() error { return file.Truncate(size) })
}
