// Package probe computes the positions of a key in a Bloom filter, and tests and sets the bits there. It implements
// bitstore's own layouts, paged and classic. Package foreign has the layouts of other libraries, and package sizing
// chooses m and k. docs/format.md specifies the positions.
//
// Every layout can list a key's positions. The paged layout also has faster calls, which work on a whole cache line of
// bits at once. A [Prober] is immutable, so any number of goroutines may use it.
//
// # Terms
//
//   - The body is the array of 64-bit words that holds a filter's cells. A cell is one bit, or one counter.
//   - A probe is one of a key's k positions. Probe order is the order in which [Prober.AppendPositions] lists them.
//   - A [Line] is a cache line of the body, together with the probes that one key has in it. In this package, "line"
//     never means a line of text. In a one-line filter, k is at most 8 and each key has a single cache line. Otherwise
//     a key has several, all in one page.
//   - A [Part] is a range of the body's pages that is a filter of its own: a stage or a slot.
//   - A kernel is an inner loop that has an assembly version. The equivalent in plain Go usually has the suffix Go.
//
// A call that reads or writes a mapped body must run under the guard, which is package mapped's protection against page
// faults. Prefetching cannot fault, so it needs no guard.
package probe

import (
	"math/bits"

	"github.com/bitstore/bitstore/format"
)

// Shape holds the parameters that determine a key's positions, apart from the seed.
type Shape struct {
	Layout format.Layout
	M      uint64
	K      uint32
}

// Prober finds the positions of keys in one filter.
type Prober struct {
	Hasher // must be the first field, because the assembly expects it there
	Shape

	// Paged layout only.
	pages, lines uint64
	plan         []LinePlan
	skips        []uint64 // the same as plan[0].skips
	fused        bool     // this is a one-line filter, and the CPU can run the kernels in fused_amd64.s
}

// New returns the Prober for a shape, which must have passed the validation in package format.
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

// fold mixes two words into one, by XORing the halves of their 128-bit product.
func fold(a, b uint64) uint64 {
	hi, lo := bits.Mul64(a, b)
	return hi ^ lo
}

// draw returns word i of the pseudorandom sequence that is seeded by h. Unlike the values of double hashing, these
// words behave as if they were independent, for every m.
func draw(h Hash, i int) uint64 {
	s := h.Lo + uint64(i+1)*golden
	return fold(s, s^h.Hi)
}

// scale maps x evenly onto 0..n-1.
func scale(x, n uint64) uint64 {
	hi, _ := bits.Mul64(x, n)
	return hi
}
