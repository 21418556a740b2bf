package osfile

import (
	"sync"
	"unsafe"

	"golang.org/x/sys/windows"
)

var (
	kernel32             = windows.NewLazySystemDLL("kernel32.dll")
	globalMemoryStatusEx = kernel32.NewProc("GlobalMemoryStatusEx")
)

// memoryStatus is MEMORYSTATUSEX.
type memoryStatus struct {
	length, _        uint32
	total, available uint64 // physical memory
	_, commitLeft    uint64 // what this process may still allocate
	_                [3]uint64
}

func readMemoryStatus() memoryStatus {
	s := memoryStatus{length: uint32(unsafe.Sizeof(memoryStatus{}))}
	if ok, _, _ := globalMemoryStatusEx.Call(uintptr(unsafe.Pointer(&s))); ok == 0 {
		const guess = 1 << 30 // Too low a guess only costs speed.
		return memoryStatus{total: guess, available: guess, commitLeft: guess}
	}
	return s
}

// MemoryLimit returns the bytes of memory that the machine has.
var MemoryLimit = sync.OnceValue(func() uint64 { return readMemoryStatus().total })

// MemoryAvailable is MemoryLimit, less what other programs hold now.
func MemoryAvailable() uint64 {
	s := readMemoryStatus()
	return min(s.available, s.commitLeft)
}
