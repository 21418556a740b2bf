package osfile

import (
	"os"

	"golang.org/x/sys/unix"
)

// preallocate does not change the file's length, even if it fails partway.
func preallocate(file *os.File, from, to int64) error {
	return withFD(OpAllocate, file, func(fd int) error { return unix.Fallocate(fd, unix.FALLOC_FL_KEEP_SIZE, from, to-from) })
}

func syncMapped(file *os.File, data []byte) error {
	return intercepted(OpSync, file.Name(), func() error { return unix.Msync(data, unix.MS_SYNC) })
}

// CreateInMemory returns an empty unnamed file. It is held in memory if the system supports that.
func CreateInMemory() (*os.File, error) {
	fd, err := unix.MemfdCreate("bitstore", unix.MFD_CLOEXEC)
	if err != nil {
		return CreateVanishing(os.TempDir())
	}
	return os.NewFile(uintptr(fd), "bitstore"), nil
}

// Discard releases the physical memory behind data, which must start on a page boundary and remains addressable.
// Private memory then reads as zeros, and a file's pages are mapped again when they are next touched.
func Discard(data []byte) { _ = unix.Madvise(data, unix.MADV_DONTNEED) }
