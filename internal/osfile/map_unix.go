//go:build unix

package osfile

import (
	"os"
	"runtime"
	"unsafe"

	"github.com/edsrzf/mmap-go"
	"golang.org/x/sys/unix"
)

func protection(writable bool) int {
	if writable {
		return unix.PROT_READ | unix.PROT_WRITE
	}
	return unix.PROT_READ
}

// Map maps the first size bytes of file, shared with every process.
func Map(file *os.File, size int, writable bool) (data []byte, err error) {
	access := mmap.RDONLY
	if writable {
		access = mmap.RDWR
	}
	err = withFD(OpMap, file, func(int) (err error) {
		data, err = mmap.MapRegion(file, size, access, 0, 0)
		return err
	})
	return data, err
}

// Unmap unmaps data, which must be the whole of a slice from [Map].
func Unmap(data []byte) error { return (*mmap.MMap)(&data).Unmap() }

// Revoke detaches data, the whole of a slice from [Map], from its file. The address range stays reserved until
// [Unmap], and any access to it faults. Windows has no equivalent.
func Revoke(data []byte) error {
	_, err := unix.MmapPtr(-1, 0, unsafe.Pointer(&data[0]), uintptr(len(data)),
		unix.PROT_NONE, unix.MAP_FIXED|unix.MAP_PRIVATE|unix.MAP_ANON)
	return err
}

func mapPrivate(size int) ([]byte, error) { return mmap.MapRegion(nil, size, mmap.COPY, mmap.ANON, 0) }

func freePrivate(data []byte) error { return Unmap(data) }

func protect(data []byte, writable bool) error { return unix.Mprotect(data, protection(writable)) }

func flushMap(data []byte) error {
	if runtime.GOOS == "linux" { // On Linux, fsync also writes pages that were dirtied through a mapping.
		return nil
	}
	return mmap.MMap(data).Flush()
}

func advise(data []byte, a Advice) {
	switch a {
	case Random:
		_ = unix.Madvise(data, unix.MADV_RANDOM)
		adviseHugePages(data, false)
	case Sequential:
		_ = unix.Madvise(data, unix.MADV_SEQUENTIAL)
		adviseHugePages(data, true) // Huge pages are read from disk several times as fast.
	case WillNeed:
		_ = unix.Madvise(data, unix.MADV_WILLNEED)
	case Populate:
		populate(data)
	case HugePages:
		adviseHugePages(data, true)
	}
}
