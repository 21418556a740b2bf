package probe

import (
	"fmt"
	"math/bits"

	"github.com/bitstore/bitstore/format"
)

// sizeForeign returns the smallest shape that meets the rate. Its m is an odd
// number of steps, since all of these layouts do worst on powers of two.
func sizeForeign(layout format.Layout, n uint64, rate float64) (Shape, error) {
	const maxK = 64 // More would only serve rates that the hashes cannot reach.
	step, limit := Step(layout), layouts[layout].maxCells
	best := Shape{Layout: layout}
	if textbook := textbookCells(n, rate); textbook < float64(limit) {
		for k := range min(textbookK(uint64(textbook)+1, n), maxK) {
			shape := func(i uint64) Shape { return Shape{layout, (2*i + 1) * step, k + 1} }
			i, ok := least(uint64(textbook)/step/2, (limit/step-1)/2, func(i uint64) bool { return shape(i).Rate(n) <= rate })
			if ok && (best.M == 0 || shape(i).M < best.M) {
				best = shape(i)
			}
		}
	}
	if best.M == 0 {
		return best, fmt.Errorf("the %v layout cannot hold %d keys at a rate of %g, at any size that it allows; raise the rate, or split the keys", layout, n, rate)
	}
	return best, nil
}

// fillOf returns the expected share of m cells that n keys set.
func fillOf(m uint64, k uint32, n uint64) float64 {
	return atLeastOnce(atLeastOnce(1/float64(m), uint64(k)), n)
}

func power(x float64, n uint32) float64 {
	product := 1.0
	for range n {
		product = mul(product, x)
	}
	return product
}

func oddPart(m uint64) uint64 { return m >> bits.TrailingZeros64(m) }
