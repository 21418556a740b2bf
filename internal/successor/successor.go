// Package successor judges a file as the successor of another, by their headers alone.
package successor

import (
	"math"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/probe/sizing"
)

// Keys returns the number of distinct keys in a file, as well as its header tells.
func Keys(h *format.Header) uint64 {
	keys, _ := count(h)
	return keys
}

// count returns the distinct keys, and how far off that may be.
func count(h *format.Header) (keys, margin uint64) {
	switch {
	case !h.Sealed:
		return h.Items, 0
	case !h.Kind.IsFilter():
		return h.SetCells, 0
	case h.Kind != format.Bloom && h.Kind != format.Counting: // Only their builders count repeats.
		return h.Items, 0
	case h.SetCells == h.M:
		return max(h.Items, 1), 0
	}
	// Items counts repeats, and the estimate is off by about its square root. Where they agree, Items is the better.
	estimate := sizing.Shape{Layout: h.Layout, M: h.M, K: h.K}.Keys(float64(h.SetCells) / float64(h.M))
	noise := math.Sqrt(float64(estimate))
	if math.Abs(float64(h.Items)-float64(estimate)) <= noise {
		return h.Items, 0
	}
	return estimate, uint64(noise)
}

// Shrinks reports whether next has less than half the keys of old, which is the mark of a failed job.
func Shrinks(old, next *format.Header) bool {
	had, below := count(old)
	has, above := count(next)
	had -= below
	return has+above < had-had/2
}
