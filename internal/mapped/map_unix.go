//go:build unix

package mapped

import (
	"os"
	"runtime"
	"unsafe"

	"golang.org/x/sys/unix"
)

func protection(writable bool) int {
	if writable {
		return unix.PROT_READ | unix.PROT_WRITE
	}
	return unix.PROT_READ
}

func mmap(fd, size, prot, flags int) ([]byte, error) {
	p, err := unix.MmapPtr(fd, 0, nil, uintptr(size), prot, flags)
	if err != nil {
		return nil, err
	}
	return unsafe.Slice((*byte)(p), size), nil
}

func mapShared(file *os.File, size int, writable bool) (data []byte, err error) {
	err = withFD(file, func(fd int) (err error) {
		data, err = mmap(fd, size, protection(writable), unix.MAP_SHARED)
		return err
	})
	return data, err
}

func mapPrivate(size int) ([]byte, error) {
	return mmap(-1, size, protection(true), unix.MAP_PRIVATE|unix.MAP_ANON)
}

func freePrivate(data []byte) { _ = unmap(data) }

func unmap(data []byte) error { return unix.MunmapPtr(unsafe.Pointer(&data[0]), uintptr(len(data))) }

// protect returns once no core can write to data any more, or again can.
func protect(data []byte, writable bool) error { return unix.Mprotect(data, protection(writable)) }

// flushMap hands a mapping's dirty pages to the file, ahead of an fsync. On
// Linux the fsync finds them itself.
func flushMap(data []byte) error {
	if runtime.GOOS == "linux" {
		return nil
	}
	return unix.Msync(data, unix.MS_SYNC)
}

func advise(data []byte, a advice) {
	switch a {
	case adviseRandom:
		_ = unix.Madvise(data, unix.MADV_RANDOM)
		adviseHugePages(data, false)
	case adviseSequential:
		_ = unix.Madvise(data, unix.MADV_SEQUENTIAL)
		adviseHugePages(data, true) // They come from disk several times as fast.
	case adviseWillNeed:
		_ = unix.Madvise(data, unix.MADV_WILLNEED)
	case adviseHuge:
		adviseHugePages(data, true)
	}
}
