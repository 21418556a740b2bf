package osfile

import (
	"os"
	"unsafe"

	"github.com/edsrzf/mmap-go"
	"golang.org/x/sys/unix"
)

// StartWriteback starts writing a part of the file to disk, so that the disk works while the rest is computed.
func StartWriteback(file *os.File, offset, size int64) {
	_ = withFD(OpStartWriteback, file, func(fd int) error { return unix.SyncFileRange(fd, offset, size, unix.SYNC_FILE_RANGE_WRITE) })
}

// DropCache drops the file's clean pages from memory.
func DropCache(file *os.File) {
	_ = withFD(OpDropCache, file, func(fd int) error { return unix.Fadvise(fd, 0, 0, unix.FADV_DONTNEED) })
}

// StartRead starts reading a part of the file into memory.
func StartRead(file *os.File, offset, size int64) {
	_ = withFD(OpStartRead, file, func(fd int) error { return unix.Fadvise(fd, offset, size, unix.FADV_WILLNEED) })
}

func adviseHugePages(data []byte, on bool) {
	if on {
		_ = unix.Madvise(data, unix.MADV_HUGEPAGE)
	} else {
		_ = unix.Madvise(data, unix.MADV_NOHUGEPAGE)
	}
}

// populate does nothing before Linux 5.14.
func populate(data []byte) { _ = unix.Madvise(data, unix.MADV_POPULATE_READ) }

// KnowsResidence reports whether [Resident] gives true answers for file. If the user neither owns a file nor may
// write to it, Linux reports every page as resident. To detect that, this asks about a page far past the end of the
// file, which cannot be resident.
func KnowsResidence(file *os.File) (knows bool) {
	info, err := file.Stat()
	if err != nil {
		return false
	}
	const far = 1 << 30
	_ = withFD(OpMap, file, func(int) error {
		page, err := mmap.MapRegion(file, int(PageSize), mmap.RDONLY, 0, (info.Size()/far+2)*far)
		if err != nil {
			return err
		}
		knows = !Resident(page)
		return page.Unmap()
	})
	return knows
}

// Resident reports whether all of data is in memory. data must be part of a mapping, and start on a page boundary.
func Resident(data []byte) bool {
	var pages [1024]byte
	for len(data) > 0 {
		size := min(uint64(len(data)), uint64(len(pages))*PageSize)
		_, _, errno := unix.Syscall(unix.SYS_MINCORE, uintptr(unsafe.Pointer(&data[0])), uintptr(size), uintptr(unsafe.Pointer(&pages)))
		all := byte(1)
		for _, page := range pages[:(size+PageSize-1)/PageSize] {
			all &= page
		}
		if errno != 0 || all == 0 {
			return false
		}
		data = data[size:]
	}
	return true
}
