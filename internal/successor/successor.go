// Package successor decides whether a new version of a file is a plausible replacement for the old one.
// It looks only at their headers.
package successor

import (
	"math"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/probe/sizing"
)

// Keys returns the best estimate of the number of distinct keys in a file that its header allows.
func Keys(h *format.Header) uint64 {
	keys, _ := count(h)
	return keys
}

// count estimates the number of distinct keys, and returns the estimate's margin of error.
func count(h *format.Header) (keys, margin uint64) {
	switch {
	case !h.Sealed:
		return h.Items, 0
	case !h.Kind.IsFilter():
		return h.SetCells, 0
	case h.Kind != format.Bloom && h.Kind != format.Counting: // Only the builders of those two kinds count repeats.
		return h.Items, 0
	case h.SetCells == h.M:
		return max(h.Items, 1), 0
	}
	// Items includes repeats, and the estimate from the set cells has an error of about its square root. If the two
	// agree within that error, Items is the more accurate.
	estimate := sizing.Shape{Layout: h.Layout, M: h.M, K: h.K}.Keys(float64(h.SetCells) / float64(h.M))
	noise := math.Sqrt(float64(estimate))
	if math.Abs(float64(h.Items)-float64(estimate)) <= noise {
		return h.Items, 0
	}
	return estimate, uint64(noise)
}

// Shrinks reports whether next has less than half as many keys as old, which suggests that the job that built it failed.
func Shrinks(old, next *format.Header) bool {
	had, below := count(old)
	has, above := count(next)
	had -= below
	return has+above < had-had/2
}
