package store

import (
	"cmp"
	"math"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/filter"
	"github.com/bitstore/bitstore/internal/filter/growing"
)

// BetterSize searches the sizes just below c.Bits for one whose expected false-positive rate is less than half of that
// at c.Bits. Such sizes exist because the hashing of other libraries performs badly at multiples of a large power of
// two.
func BetterSize(c bloomfile.Config) (bits uint64, found bool) {
	asked, err := c.Plan()
	if err != nil || c.Bits == 0 {
		return 0, false
	}
	c.Bits, c.Hashes = 1, asked.K
	smallest, err := c.Plan() // Every valid m is a multiple of the smallest.
	if err != nil {
		return 0, false
	}
	// If no capacity was given, use the number of keys for which k is optimal.
	keys := cmp.Or(asked.Capacity, uint64(float64(asked.M)*math.Ln2/float64(asked.K))+1)
	const neighbours = 4
	toBeat := asked.FPRateAt(keys) / 2
	for other := asked; other.M > smallest.M && asked.M-other.M < neighbours*smallest.M; {
		other.M -= smallest.M
		if rate := other.FPRateAt(keys); rate < toBeat {
			bits, toBeat = other.M, rate/2
		}
	}
	return bits, bits != 0
}

// A Stage describes a whole growing filter at the moment when one of its stages becomes full.
type Stage struct {
	Keys     uint64  `json:"keys"` // in all stages so far
	FileSize uint64  `json:"file_size"`
	FPRate   float64 `json:"fp_rate"`
}

// Stages returns the first n stages of a new growing filter. It stops early if the file would reach an exbibyte.
func Stages(p bloomfile.Plan, n int) (stages []Stage) {
	h := format.Header{Kind: format.Growing, Layout: p.Layout, M: p.M, K: uint32(p.K), Width: 1}
	first := growing.FirstCapacity(filter.ShapeOf(&h), p.FPRate)
	for ; len(stages) < n && p.M < 1<<62>>h.Growth; h.Growth++ {
		keys := first<<(h.Growth+1) - first
		stages = append(stages, Stage{keys, h.FileSize(), p.FPRateAt(keys)})
	}
	return stages
}
