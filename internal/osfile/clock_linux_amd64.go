package osfile

import (
	"syscall"
	"time"
)

// WallClock is time.Now without the monotonic reading, which takes as long again.
func WallClock() time.Time {
	var now syscall.Timeval
	if syscall.Gettimeofday(&now) != nil { // Only here does Go make that call without entering the kernel.
		return time.Now()
	}
	return time.Unix(now.Sec, now.Usec*1000)
}
