package osfile

import (
	"os"

	"golang.org/x/sys/unix"
)

// preallocate keeps the length, so that a failure leaves no trace in it.
func preallocate(file *os.File, from, to int64) error {
	return withFD(OpAllocate, file, func(fd int) error { return unix.Fallocate(fd, unix.FALLOC_FL_KEEP_SIZE, from, to-from) })
}

func syncMapped(file *os.File, data []byte) error {
	return intercepted(OpSync, file.Name(), func() error { return unix.Msync(data, unix.MS_SYNC) })
}

// CreateInMemory returns an empty file that has no name, and lies in memory where the system has such files.
func CreateInMemory() (*os.File, error) {
	fd, err := unix.MemfdCreate("bitstore", unix.MFD_CLOEXEC)
	if err != nil {
		return CreateVanishing(os.TempDir())
	}
	return os.NewFile(uintptr(fd), "bitstore"), nil
}

// Discard gives back the memory behind data, which starts at a page and stays
// addressable. Private memory then reads as zeros; a file's pages are mapped
// again when they are next touched.
func Discard(data []byte) { _ = unix.Madvise(data, unix.MADV_DONTNEED) }
