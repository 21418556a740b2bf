package osfile

import (
	"syscall"
	"time"
)

// WallClock is like time.Now().UnixNano(), but does not read the monotonic clock, which would double the cost.
func WallClock() int64 {
	var now syscall.Timeval
	if syscall.Gettimeofday(&now) != nil { // Only on linux/amd64 does Go make this call without entering the kernel.
		return time.Now().UnixNano()
	}
	return now.Nano()
}
