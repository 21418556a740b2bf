package store

import (
	"cmp"
	"math"

	"github.com/bitstore/bitstore/bloomfile"
)

// BetterSize looks among the sizes just below c.Bits for one that is expected to
// have less than half of its false positives. Other libraries' hashing has such sizes: it does
// badly on multiples of a large power of two.
func BetterSize(c bloomfile.Config) (bits uint64, found bool) {
	asked, err := c.Plan()
	if err != nil || c.Bits == 0 {
		return 0, false
	}
	c.Bits, c.Hashes = 1, asked.K
	smallest, err := c.Plan() // Every other m is a multiple of this one's.
	if err != nil {
		return 0, false
	}
	// With no capacity, take the number of keys for which k is best.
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
