package foreign

import (
	"math"

	"github.com/twmb/murmur3"
)

// Guava appends the positions of key in Guava's MURMUR128_MITZ_64.
func (f Filter) Guava(dst []uint64, key []byte) []uint64 {
	h, step := murmur3.Sum128(key)
	for range f.K {
		dst = append(dst, h&math.MaxInt64%f.M)
		h += step
	}
	return dst
}
