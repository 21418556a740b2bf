//go:build darwin || freebsd

package osfile

import (
	"sync"

	"golang.org/x/sys/unix"
)

// MemoryLimit returns the bytes of memory that the machine has.
var MemoryLimit = sync.OnceValue(func() uint64 {
	if n, err := unix.SysctlUint64(memorySysctl); err == nil {
		return n
	}
	if n, err := unix.SysctlUint32(memorySysctl); err == nil { // On 32-bit FreeBSD.
		return uint64(n)
	}
	return 1 << 30 // Too low a guess only costs speed.
})

// MemoryAvailable assumes that other programs use half of the memory. The count of free pages would be a worse
// estimate, because these systems keep few pages free.
func MemoryAvailable() uint64 { return MemoryLimit() / 2 }

// adviseHugePages does nothing: these systems choose the size of pages themselves.
func adviseHugePages([]byte, bool) {}

func populate([]byte) {}
