package mapped

import (
	"errors"
	"os"
	"strconv"
	"sync"
	"unsafe"

	"golang.org/x/sys/unix"
)

// reserve gives an empty file size bytes of zeros, with their disk blocks.
func reserve(file *os.File, size int64) error {
	err := withFD(file, func(fd int) error { return unix.Fallocate(fd, 0, 0, size) })
	if errors.Is(err, errors.ErrUnsupported) {
		return writeZeros(file, size)
	}
	return err
}

// canNameFiles reports whether linkUnnamed has the /proc that it needs.
var canNameFiles = sync.OnceValue(func() bool { return unix.Access("/proc/self/fd", unix.X_OK) == nil })

// openUnnamed returns a new file in dir that has no name, or nil if there can be none.
func openUnnamed(dir string) *os.File {
	if !canNameFiles() || NameTemps.Load() {
		return nil
	}
	file, _ := os.OpenFile(dir, os.O_RDWR|unix.O_TMPFILE, 0o666)
	return file
}

func linkUnnamed(file *os.File, name string) error {
	return withFD(file, func(fd int) error {
		return unix.Linkat(unix.AT_FDCWD, "/proc/self/fd/"+strconv.Itoa(fd), unix.AT_FDCWD, name, unix.AT_SYMLINK_FOLLOW)
	})
}

func renameExclusive(from, to string) error {
	return unix.Renameat2(unix.AT_FDCWD, from, unix.AT_FDCWD, to, unix.RENAME_NOREPLACE)
}

// startWriteback lets the disk work while the rest of a file is computed.
func startWriteback(file *os.File, offset, size int64) {
	_ = withFD(file, func(fd int) error { return unix.SyncFileRange(fd, offset, size, unix.SYNC_FILE_RANGE_WRITE) })
}

// dropCache drops the file's clean pages from memory.
func dropCache(file *os.File) {
	_ = withFD(file, func(fd int) error { return unix.Fadvise(fd, 0, 0, unix.FADV_DONTNEED) })
}

func adviseHugePages(data []byte, on bool) {
	if on {
		_ = unix.Madvise(data, unix.MADV_HUGEPAGE)
	} else {
		_ = unix.Madvise(data, unix.MADV_NOHUGEPAGE)
	}
}

// holesAreKnown reports whether what the system calls a hole is sure to be
// zeros. Linux counts a page as data from the first write through a mapping.
func holesAreKnown(*os.File) bool { return true }

// startRead starts reading a part of the file into memory.
func startRead(file *os.File, offset, size int64) {
	_ = withFD(file, func(fd int) error { return unix.Fadvise(fd, offset, size, unix.FADV_WILLNEED) })
}

// resident reports whether data, at most a chunk of a mapping, is all in memory.
func resident(data []byte) bool {
	var pages [ChunkWords/BlockWords + 2]byte
	n := (uint64(len(data)) + pageSize - 1) / pageSize
	if n > uint64(len(pages)) {
		return false
	}
	_, _, errno := unix.Syscall(unix.SYS_MINCORE, uintptr(unsafe.Pointer(unsafe.SliceData(data))), uintptr(len(data)), uintptr(unsafe.Pointer(&pages)))
	all := byte(1)
	for _, page := range pages[:n] {
		all &= page
	}
	return errno == 0 && all == 1
}
