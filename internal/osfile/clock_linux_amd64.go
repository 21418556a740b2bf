package osfile

import (
	"syscall"
	"time"
)

// WallClock is time.Now().UnixNano() without the monotonic reading, which takes as long again.
func WallClock() int64 {
	var now syscall.Timeval
	if syscall.Gettimeofday(&now) != nil { // Only here does Go make that call without entering the kernel.
		return time.Now().UnixNano()
	}
	return now.Nano()
}
