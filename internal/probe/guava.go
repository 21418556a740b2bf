package probe

import (
	"math"

	"github.com/twmb/murmur3"
)

func (p *Prober) appendGuava(dst []uint64, key []byte) []uint64 {
	h, step := murmur3.Sum128(key)
	for range p.K {
		dst = append(dst, h&math.MaxInt64%p.M)
		h += step
	}
	return dst
}

// guavaRate adds to the classic rate what double hashing loses. Where the sum
// wraps at 2^63, it shifts the positions that follow, which breaks up most of
// the short cycles, unless m is close to a power of two.
func guavaRate(m uint64, k uint32, n uint64) float64 {
	cycles := 1.0
	if oddPart(m) > uint64(k) {
		cycles = min(1, 4/float64(k))
	}
	return classicRate(m, k, n) + doubleHashing(m, k, n, cycles)
}

// doubleHashing bounds the false positives that positions a, a+b, a+2b, …
// mod m have beyond independent ones. They shrink only as 1/m, so they rule
// small filters with low rates. The share cycles of the short cycles counts.
func doubleHashing(m uint64, k uint32, n uint64, cycles float64) float64 {
	fill := fillOf(m, k, n)
	var short, shifted float64
	for d, all := 1.0, fill; d < float64(k); d, all = d+1, mul(all, fill) {
		short += mul(d, all)   // b has the order d, so the query has d cells
		shifted += mul(2, all) // the query is a key's positions moved by d steps, either way
	}
	if k > 1 {
		shifted++
	}
	// A query may also run through a key's positions backwards.
	return (mul(short, cycles) + mul(2*shifted, float64(n)/float64(m))) / float64(m)
}
