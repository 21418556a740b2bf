// Package ribbon implements the ribbon filter (Dillinger and Walzer, 2021), divided into pages. Each key is one linear
// equation over GF(2) in 64 consecutive slots of its page, and the page stores a solution of its keys' equations. Pages
// are independent of each other, so a lookup reads only one, and any range of pages can be built separately.
// docs/format.md specifies the bytes.
//
// # Terms
//
//   - A page holds a matrix of bits. A slot is one unknown of the equations, and has one bit in each column. It is
//     unrelated to the slots of an expiring or TTL filter. Each column halves the false-positive rate.
//   - A key's band is the 64 slots that its equation covers. Its row is a 64-bit mask that selects some of those slots,
//     and its fingerprint is the value that the XOR of the selected slots must have.
//   - A key's place is a 24-bit number from its hash, which determines where in the page its band starts. The places
//     are divided into eight equal segments.
//   - The trailer is a page's last word. It holds the number of slots, and the lead and knots, which adjust how places
//     map to slots.
//   - A block is 64 slots, stored as one word for each column. A page's tail is a final block of fewer slots.
//   - A kernel is an inner loop that has an assembly version. The equivalent in plain Go has the suffix Go.
package ribbon

import (
	"math/bits"

	"github.com/zeebo/xxh3"

	"github.com/bitstore/bitstore/format"
)

// Hash is the XXH3-128 of a key, with the filter's seed.
type Hash = xxh3.Uint128

const (
	pageBits  = 8 * format.BlockSize
	pageWords = format.BlockSize / 8
	dataBytes = format.BlockSize - 8 // all but the trailer

	band       = 64 // the number of slots in a key's equation, and in a block
	minSlots   = 512
	maxSlots   = 8 * dataBytes
	maxColumns = 64

	// A key's place in its page has placeBits bits. The places of each segment are spread evenly over a range of slots.
	placeBits     = 24
	segments      = 8
	segmentBits   = placeBits - 3
	segmentPlaces = 1 << segmentBits

	// From its lowest bit up, a trailer holds the number of slots, the lead and the knots. These constants locate those
	// fields.
	leadBit   = 12
	firstKnot = 15
	knotBits  = 7

	leastLead     = 8
	leadStep      = 5
	mostLeadSteps = 1<<(firstKnot-leadBit) - 1
)

// A page holds the solution of its keys' equations, followed by a trailer.
type page = [pageWords]uint64

// locate returns the number of a key's page, and the key's place in that page. Sorting keys by hash also sorts them by
// page and place.
func locate(h Hash, pages uint64) (number uint64, place uint32) {
	number, rest := bits.Mul64(h.Hi, pages)
	return number, uint32(rest >> (64 - placeBits))
}

// golden is 2^64 divided by the golden ratio, made odd.
const golden = 0x9e3779b97f4a7c15

// An equation requires that, in each column i, the parity of the slots that row selects equals bit i of fingerprint.
type equation struct{ row, fingerprint uint64 }

// rowOf computes a key's row from the low half of its hash. The row also depends on the page's number of slots. So if
// the equations are linearly dependent, the solver gets different ones when it retries with more slots.
func rowOf(low uint64, slots int) uint64 { return low*uint64(slots+1) | 1 }

func fingerprintOf(h Hash) uint64 {
	s := h.Lo + golden
	hi, lo := bits.Mul64(s, s^h.Hi)
	return hi ^ lo
}

// A trailer says how many slots a page has, and how places map to slots. Its knots are corrections that move the
// borders between segments, so that segments with more keys get more slots. As a result a page needs only a few more
// slots than it has keys, although a band is only 64 slots wide.
type trailer uint64

// slots returns the number of slots, which is a multiple of 8.
func (t trailer) slots() int { return int(t&(1<<leadBit-1)) * 8 }

// solved reports whether the page holds a solution. If it does not, because it had too many keys or is damaged, every
// key of that page tests present.
func (t trailer) solved() bool { return uint(t.slots()-minSlots) <= maxSlots-minSlots }

// lead returns the number of slots by which every equation's start is moved earlier. The lead absorbs the unevenness
// that remains after the knots, but a page with a larger lead takes longer to solve.
func (t trailer) lead() int { return leastLead + leadStep*int(t>>leadBit&mostLeadSteps) }

// A run is the range of slots in which the equations of one segment start. In a damaged page it may lie anywhere, and
// its length may be negative.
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

// firstSlot returns the slot at which the equation for a place starts. If solved is true, the whole equation lies
// within the page's slots, whatever else the trailer holds.
func (t trailer) firstSlot(place uint32) int {
	return min(max(t.run(place>>segmentBits).slot(place), 0), t.slots()-band)
}

// A grid describes how a solution is stored in a page: as blocks of 64 slots, with one word for each column, followed
// by a tail of fewer slots. Any space that is left over gives the last blocks and the tail one extra column. Blocks
// with that column are called wide, and the others narrow.
type grid struct {
	blocks    uint32
	narrow    uint32 // the number of narrow blocks
	columns   uint32 // the number of columns in a narrow block
	tailBytes uint32 // the length of each column of the tail, from 0 to 7
}

// grid returns the page's grid. The page must be solved.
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
