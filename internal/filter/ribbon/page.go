// Package ribbon is the ribbon filter (Dillinger and Walzer, 2021), cut into
// pages. Each key is one linear equation over GF(2) in 64 neighbouring slots of
// its page, and the page stores a solution. Pages know nothing of each other, so
// a lookup reads one, and any run of them can be built apart from the rest.
// docs/format.md specifies the bytes.
package ribbon

import (
	"math/bits"

	"github.com/zeebo/xxh3"

	"github.com/bitstore/bitstore/format"
)

// Hash is the XXH3-128 of a key under the filter's seed.
type Hash = xxh3.Uint128

const (
	pageBits  = 8 * format.BlockSize
	pageWords = format.BlockSize / 8
	dataBytes = format.BlockSize - 8 // all but the trailer

	band       = 64 // the slots in a key's equation, and in a block
	minSlots   = 512
	maxSlots   = 8 * dataBytes
	maxColumns = 64

	// A key's place in its page is a number of placeBits. Each segment of those
	// places is spread evenly over a run of slots.
	placeBits     = 24
	segments      = 8
	segmentBits   = placeBits - 3
	segmentPlaces = 1 << segmentBits

	// The fields of a trailer, from its lowest bit: the slots, the lead, and the knots.
	leadBit   = 12
	firstKnot = 15
	knotBits  = 7

	leastLead     = 8
	leadStep      = 5
	mostLeadSteps = 1<<(firstKnot-leadBit) - 1
)

// A page is the solution of its keys' equations, and then a trailer.
type page = [pageWords]uint64

// locate returns a key's page and its place there. Both ascend with the hash.
func locate(h Hash, pages uint64) (number uint64, place uint32) {
	number, rest := bits.Mul64(h.Hi, pages)
	return number, uint32(rest >> (64 - placeBits))
}

// golden is 2^64 divided by the golden ratio, made odd.
const golden = 0x9e3779b97f4a7c15

// An equation says, for each column i, that the slots which row selects have
// bit i of fingerprint as their parity.
type equation struct{ row, fingerprint uint64 }

// rowOf takes the low half of a hash. It varies with the page's slots, so that equations which depend on one
// another no longer do when the solver tries again with more.
func rowOf(low uint64, slots int) uint64 { return low*uint64(slots+1) | 1 }

func fingerprintOf(h Hash) uint64 {
	s := h.Lo + golden
	hi, lo := bits.Mul64(s, s^h.Hi)
	return hi ^ lo
}

// A trailer says how many slots a page has, and how places map to them. Its
// knots shift the borders between segments, so that crowded ones get more slots.
// That lets a band of 64 slots fill a page to within a few.
type trailer uint64

// slots returns the number of slots, which is a multiple of 8.
func (t trailer) slots() int { return int(t&(1<<leadBit-1)) * 8 }

// solved reports whether the page holds a solution. In any other, be it
// overfull or damaged, every key is present.
func (t trailer) solved() bool { return uint(t.slots()-minSlots) <= maxSlots-minSlots }

// lead returns how many slots early every equation starts. That covers the
// unevenness which the knots leave, but the time to solve a page grows with it.
func (t trailer) lead() int { return leastLead + leadStep*int(t>>leadBit&mostLeadSteps) }

// A run is the slots over which a segment's equations start. In a damaged page
// it may lie anywhere, and run backwards.
type run struct{ first, length int64 }

func (t trailer) run(segment uint32) run {
	knots := uint64(t) >> firstKnot << knotBits >> (segment * knotBits & 63)
	before, after := int64(int8(knots<<1)), int64(int8(knots>>(knotBits-1)&^1))
	even := int64(t & (1<<leadBit - 1))
	return run{int64(segment)*even + before - int64(t.lead()), even + after - before}
}

func (r run) slot(place uint32) int {
	return int(r.first + r.length*int64(place%segmentPlaces)>>segmentBits)
}

// firstSlot returns where the equation of a place starts. Whatever a solved
// trailer holds, the equation lies within the slots.
func (t trailer) firstSlot(place uint32) int {
	return min(max(t.run(place>>segmentBits).slot(place), 0), t.slots()-band)
}

// A grid is how a solution lies in a page: in blocks of 64 slots, with a word
// for each column, and then a tail of fewer slots. The room that is left over
// gives the last blocks, and the tail with them, one more column.
type grid struct {
	blocks    uint32
	narrow    uint32 // the blocks that lack the extra column
	columns   uint32 // of those
	tailBytes uint32 // for each column, 0 to 7
}

// grid needs a solved trailer.
func (t trailer) grid() grid {
	columnBytes := uint32(t.slots() / 8)
	g := grid{blocks: columnBytes / 8, columns: dataBytes / columnBytes, tailBytes: columnBytes % 8}
	g.narrow = g.blocks - (max(dataBytes%columnBytes, g.tailBytes)-g.tailBytes)/8
	return g
}

// block returns the first word of a block and its number of columns.
func (g grid) block(b uint32) (word, columns uint32) {
	return b*g.columns + b - min(b, g.narrow), g.columns + (g.narrow-1-b)>>31
}
