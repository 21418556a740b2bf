package osfile

import (
	"errors"
	"os"
	"syscall"
	"time"
	"unsafe"

	"golang.org/x/sys/windows"
)

func protection(writable bool) uint32 {
	if writable {
		return windows.PAGE_READWRITE
	}
	return windows.PAGE_READONLY
}

// memoryAt returns size bytes at addr, which lies outside the Go heap.
func memoryAt(addr uintptr, size int) []byte {
	return unsafe.Slice((*byte)(unsafe.Add(nil, addr)), size)
}

func addressOf(data []byte) uintptr { return uintptr(unsafe.Pointer(&data[0])) }

// Map maps the first size bytes of file, shared with every process.
//
// Unlike the Unix version, it does not use mmap-go. On Windows that library passes a size to CreateFileMapping, which
// would lengthen a file that has just been truncated, and it flushes every file under one global lock.
func Map(file *os.File, size int, writable bool) (data []byte, err error) {
	access := uint32(windows.FILE_MAP_READ)
	if writable {
		access = windows.FILE_MAP_WRITE
	}
	err = withHandle(OpMap, file, func(h windows.Handle) error {
		section, err := windows.CreateFileMapping(h, nil, protection(writable), 0, 0, nil)
		if err != nil {
			return err
		}
		addr, err := windows.MapViewOfFile(section, access, 0, 0, uintptr(size))
		_ = windows.CloseHandle(section) // The view keeps it alive.
		if err == nil {
			data = memoryAt(addr, size)
		}
		return err
	})
	return data, err
}

// Unmap unmaps data, which must be the whole of a slice from [Map].
func Unmap(data []byte) error { return windows.UnmapViewOfFile(addressOf(data)) }

func mapPrivate(size int) ([]byte, error) {
	addr, err := windows.VirtualAlloc(0, uintptr(size), windows.MEM_RESERVE|windows.MEM_COMMIT, protection(true))
	if err != nil {
		return nil, err
	}
	return memoryAt(addr, size), nil
}

func freePrivate(data []byte) error {
	return windows.VirtualFree(addressOf(data), 0, windows.MEM_RELEASE)
}

func protect(data []byte, writable bool) error {
	var old uint32
	return windows.VirtualProtect(addressOf(data), uintptr(len(data)), protection(writable), &old)
}

func flushMap(data []byte) error {
	for pause := time.Millisecond; ; pause *= 2 {
		// A lock violation means that the system is writing some of the pages right now.
		err := windows.FlushViewOfFile(addressOf(data), uintptr(len(data)))
		if !errors.Is(err, windows.ERROR_LOCK_VIOLATION) || pause > 10*time.Second {
			return err
		}
		time.Sleep(pause)
	}
}

var prefetchVirtualMemory = kernel32.NewProc("PrefetchVirtualMemory")

// advise implements WillNeed, the only advice that Windows supports for a mapped view.
func advise(data []byte, a Advice) {
	if a != WillNeed || prefetchVirtualMemory.Find() != nil {
		return
	}
	entry := [2]uintptr{addressOf(data), uintptr(len(data))} // WIN32_MEMORY_RANGE_ENTRY
	// SyscallN, unlike Call, lets the arguments stay on the stack.
	_, _, _ = syscall.SyscallN(prefetchVirtualMemory.Addr(), uintptr(windows.CurrentProcess()), 1, uintptr(unsafe.Pointer(&entry)), 0)
}
