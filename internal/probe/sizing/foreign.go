package sizing

import (
	"fmt"
	"math/bits"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/probe/foreign"
)

// sizeForeign returns the smallest shape that meets the rate. It makes m an odd multiple of the layout's step,
// because all of these layouts have their worst rates when m is a power of two.
func sizeForeign(layout format.Layout, n uint64, rate float64) (Shape, error) {
	const maxK = 64 // A larger k would only help at rates that these hashes cannot reach.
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

// fillOf returns the expected fraction of m cells that n keys set.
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

// guavaRate is the classic rate plus the extra false positives of double hashing. When the sum wraps at 2^63, the
// positions that follow are shifted, which breaks up most short cycles unless m is close to a power of two.
func guavaRate(m uint64, k uint32, n uint64) float64 {
	cycles := 1.0
	if oddPart(m) > uint64(k) {
		cycles = min(1, 4/float64(k))
	}
	return classicRate(m, k, n) + doubleHashing(m, k, n, cycles)
}

// doubleHashing returns an upper bound on the extra false-positive rate of the positions a, a+b, a+2b, … mod m,
// compared with independent positions. The extra rate shrinks only as 1/m, so it dominates in small filters with low
// rates. cycles is the fraction of short cycles to count.
func doubleHashing(m uint64, k uint32, n uint64, cycles float64) float64 {
	fill := fillOf(m, k, n)
	var short, shifted float64
	for d, all := 1.0, fill; d < float64(k); d, all = d+1, mul(all, fill) {
		short += mul(d, all)   // b has order d mod m, so the query has only d distinct cells
		shifted += mul(2, all) // the query is a key's positions moved by d steps, either way
	}
	if k > 1 {
		shifted++
	}
	// A query may also run through a key's positions backwards.
	return (mul(short, cycles) + mul(2*shifted, float64(n)/float64(m))) / float64(m)
}

// guava32Cells is how many cells the layout can reach.
const guava32Cells = 1 << 31

// guava32Rate accounts for the bias of 31 bits mod m towards the low cells. It returns the rate of double hashing in
// a filter whose cells are hit evenly, and whose size gives the same probability of a collision.
func guava32Rate(m uint64, k uint32, n uint64) float64 {
	m = min(m, guava32Cells)
	times, favoured := guava32Cells/m, guava32Cells%m
	even := guava32Cells * guava32Cells / (m*times*times + favoured*(2*times+1))
	return classicRate(even, k, n) + doubleHashing(even, k, n, 1)
}

// dcsoRate accounts for a query that lands on one of a key's positions and then follows that key to its next
// position. Each position determines the next, apart from the product's overflow, which has one of 1469 values. If m
// is a power of two, it determines the next position completely.
func dcsoRate(m uint64, k uint32, n uint64) float64 {
	fill := fillOf(m, k, n)
	follow := min(1, 2/float64(min(oddPart(m), foreign.DCSOShortfall)))
	rate := classicRate(m, k, n)
	if fill > 0 {
		rate = mul(rate, power(1+mul(follow, 1-fill)/fill, k-1))
	}
	// The last term is the chance that the query's 64-bit hash equals a key's, or is one step away from it.
	return min(rate, fill) + mul(float64(n), 0x1p-62)
}

// bitsAndBloomsRate accounts for the layout's two step values, each of which generates half of the positions, being
// zero or having a small order mod m.
func bitsAndBloomsRate(m uint64, k uint32, n uint64) float64 {
	rate, fill := classicRate(m, k, n), fillOf(m, k, n)
	if k <= 4 { // Four hashes give four independent positions.
		return rate
	}
	short := 8 / float64(m)
	return rate + mul(short, power(fill, k/2+2)) + mul(mul(short, short), power(fill, 2))
}

// sparkRate is the rate of double hashing with a start and a step of only 32 bits each. A larger filter therefore has
// no more distinct queries than one of 2^31 cells.
func sparkRate(m uint64, k uint32, n uint64) float64 {
	rate := classicRate(m, k, n) + doubleHashing(m, k, n, 1)
	if m > guava32Cells {
		rate += fillOf(m, k, n)*0x1p-32 + mul(float64(n), 0x1p-61)
	}
	return rate
}
