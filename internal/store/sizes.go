package store

import (
	"cmp"
	"math"

	"github.com/bitstore/bitstore/bloomfile"
)

// A SizeAdvice names a number of bits that is much better than the one asked for.
type SizeAdvice struct {
	Bits  uint64
	Times float64 // how many times lower its false-positive rate is
}

// BetterSize looks among the sizes just below c.Bits for one with less than
// half of its false positives. Other libraries' hashing has such sizes: it does
// badly on multiples of a large power of two.
func BetterSize(c bloomfile.Config) (advice SizeAdvice, found bool) {
	asked, err := c.Plan()
	if err != nil || c.Bits == 0 {
		return advice, false
	}
	c.Bits, c.Hashes = 1, asked.K
	smallest, err := c.Plan() // Every other m is a multiple of this one's.
	if err != nil {
		return advice, false
	}
	// With no capacity, take the number of keys for which k is best.
	keys := cmp.Or(asked.Capacity, uint64(float64(asked.M)*math.Ln2/float64(asked.K))+1)
	const neighbours = 4
	for other := asked; other.M > smallest.M && asked.M-other.M < neighbours*smallest.M; {
		other.M -= smallest.M
		if times := asked.FPRateAt(keys) / other.FPRateAt(keys); times > 2 && times > 1.1*advice.Times {
			advice, found = SizeAdvice{other.M, times}, true
		}
	}
	return advice, found
}
