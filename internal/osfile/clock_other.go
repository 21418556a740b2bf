//go:build !(linux && amd64)

package osfile

import "time"

// WallClock returns the nanoseconds since 1970.
func WallClock() int64 { return time.Now().UnixNano() }
