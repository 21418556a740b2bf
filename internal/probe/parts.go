package probe

import (
	"slices"

	"github.com/bitstore/bitstore/format"

	"github.com/bitstore/bitstore/internal/words"
)

// MaxParts is the largest number of parts that one lookup searches.
const MaxParts = 32

// A Part is a stage or a slot: a filter of its own that occupies a range of a body's pages.
type Part struct {
	First uint64 // the index of its first word
	Pages uint64
}

// Parts looks up and adds keys in the parts of one body, which are paged filters with the same k and seed. A key is
// hashed once for all the parts. Other goroutines and processes may be writing to the body.
type Parts struct{ t Table }

// NewParts returns a Parts for body. Every Part that is passed to its methods must lie within body.
func NewParts(k uint32, seed uint64, body []uint64) Parts {
	return Parts{Table{New(Shape{format.Paged, PageCells, k}, seed), body}}
}

// Hash hashes a key.
func (p *Parts) Hash(key []byte) Hash { return hashKey(&p.t.Prober, key) }

// hashKeyGo returns a key's hash: 64 bits in a one-line filter, and otherwise 128 bits.
func hashKeyGo(p *Prober, key []byte) Hash {
	if p.oneLine() {
		return Hash{Hi: p.Hash64(key)}
	}
	return p.Hash128(key)
}

// HashMany stores the Hash of up to MaxBatch keys in dst.
func (p *Parts) HashMany(dst []Hash, keys [][]byte) {
	if !p.t.oneLine() {
		p.t.HashMany128(dst, keys)
		return
	}
	var short [MaxBatch]uint64
	p.t.HashMany64(short[:], keys)
	for i := range keys {
		dst[i] = Hash{Hi: short[i]}
	}
}

// Find returns the index of the first part that contains the key, or len(parts) if none does.
func (p *Parts) Find(h Hash, parts []Part) int { return findInParts(&p.t, h, parts) }

func findInPartsGo(t *Table, h Hash, parts []Part) int {
	prefetchParts(t, h, parts)
parts:
	for j, in := range parts {
		for i := range t.plan {
			if l := t.lineIn(h, i, in); missing(l.in(t.body), l.shifts) != 0 {
				continue parts
			}
		}
		return j
	}
	return len(parts)
}

// Has reports whether any of parts contains the key.
func (p *Parts) Has(h Hash, parts []Part) bool { return p.Find(h, parts) < len(parts) }

// HasMany is like Has for up to MaxBatch keys, and overlaps their cache misses.
func (p *Parts) HasMany(hashes []Hash, parts []Part, found []bool) {
	if p.t.oneLine() { // Test every key in each part, without branching on the results.
		var (
			lines  [MaxBatch]Line
			passed [MaxBatch]bool
		)
		found = found[:len(hashes)]
		clear(found)
		for _, in := range parts {
			linesIn(&p.t, hashes, 0, in, lines[:len(hashes)])
			testLines(p.t.body, lines[:len(hashes)], passed[:])
			for i := range found {
				found[i] = Count(found[i])|Count(passed[i]) != 0
			}
		}
		return
	}
	// A key that is found in one part is not looked up in the others. Later parts tend to be larger, so they are
	// searched first.
	var (
		left, passing candidates
		lines         [MaxBatch]Line
	)
	clear(found[:len(hashes)])
	left.start(hashes)
	for _, in := range slices.Backward(parts) {
		linesIn(&p.t, left.hashes[:left.n], 0, in, lines[:])
		if p.t.keepPresent(&passing, &left, in, &lines); passing.n == 0 {
			continue
		}
		for _, key := range passing.keys[:passing.n] {
			found[key] = true
		}
		left.dropFound(found)
	}
}

// Prefetch prefetches a key's first cache line in each of parts. It needs no guard.
func (p *Parts) Prefetch(h Hash, parts []Part) { prefetchParts(&p.t, h, parts) }

func prefetchPartsGo(t *Table, h Hash, parts []Part) { //nolint:unused // the assembly jumps to it
	for _, in := range parts {
		words.PrefetchRecords(t.body, []Line{t.lineIn(h, 0, in)})
	}
}

// Add sets the missing bits of a key in one part, and reports whether it is new there; see Claim.
func (p *Parts) Add(h Hash, in Part) bool { return p.t.addIn(h, in) }

// AddMany is like Add for up to MaxBatch keys, which it adds in order.
func (p *Parts) AddMany(hashes []Hash, in Part, isNew []bool) { p.t.addManyIn(hashes, in, isNew) }

// Page returns the index of the first word of the key's page in the part.
func (in Part) Page(h Hash) uint64 { return in.First + scale(h.Hi, in.Pages)*pageWords }
