//go:build !(linux && amd64)

package osfile

import "time"

// WallClock is time.Now.
func WallClock() time.Time { return time.Now() }
