// Package probe turns keys into positions in a filter, one file for each of our own
// layouts. Package foreign has those of other libraries, and package sizing chooses m and k.
//
// Every layout can list a key's positions. The paged layout also has faster
// calls, which work on whole cache lines of a body of bits. A Prober never
// changes, so any number of goroutines may use one.
package probe

import (
	"math/bits"

	"github.com/bitstore/bitstore/format"
)

// Shape is what decides a key's positions, apart from the seed.
type Shape struct {
	Layout format.Layout
	M      uint64
	K      uint32
}

// Prober finds the positions of keys in one filter.
type Prober struct {
	Hasher // first, where the assembly expects it
	Shape

	// Paged layout only.
	pages, lines uint64
	plan         []LinePlan
	skips        []uint64 // of the first line
	fused        bool     // a key has one line, and the assembly for that suits this CPU
}

// New returns the Prober of a shape that package format finds valid.
func New(s Shape, seed uint64) Prober {
	p := Prober{Hasher: NewHasher(seed), Shape: s}
	if s.Layout == format.Paged {
		p.pages, p.lines, p.plan = s.M/PageCells, s.M/lineCells, PlanLines(s.K)
		p.skips, p.fused = p.plan[0].skips, p.oneLine() && fusedKernels()
	}
	return p
}

// golden is 2^64 divided by the golden ratio, made odd.
const golden = 0x9e3779b97f4a7c15

// fold mixes two words into one, by way of their 128-bit product.
func fold(a, b uint64) uint64 {
	hi, lo := bits.Mul64(a, b)
	return hi ^ lo
}

// draw returns word i of the stream that a hash seeds. Unlike the steps of
// double hashing, the words behave as independent for every m.
func draw(h Hash, i int) uint64 {
	s := h.Lo + uint64(i+1)*golden
	return fold(s, s^h.Hi)
}

// scale maps x evenly onto 0..n-1.
func scale(x, n uint64) uint64 {
	hi, _ := bits.Mul64(x, n)
	return hi
}
