package probe

import (
	"math/bits"

	"github.com/zeebo/xxh3"

	"github.com/bitstore/bitstore/format"
)

// MaxParts is the most parts that are asked at once.
const MaxParts = 32

// A Part is a paged filter that takes up some of a body's pages.
type Part struct {
	First uint64 // the index of its first word
	Pages uint64
}

// Parts probes the parts of one body, which have the same k and seed. A key is
// hashed once for all of them. Others may be writing to the body.
type Parts struct{ t Table }

// A Hash is what places a key in any part. If k is at most 8, only Hi is used.
type Hash = xxh3.Uint128

// NewParts returns the Parts of body. Every Part given to it must lie within body.
func NewParts(k uint32, seed uint64, body []uint64) Parts {
	return Parts{Table{New(Shape{format.Paged, PageCells, k}, seed), body}}
}

// Hash hashes a key.
func (p *Parts) Hash(key []byte) Hash {
	if p.t.oneLine() {
		return Hash{Hi: p.t.hash64(key)}
	}
	return p.t.Hash128(key)
}

// line returns line i of a key in a part.
func (p *Parts) line(h Hash, i int, in Part) Line {
	if p.t.oneLine() {
		l := onlyLine(h.Hi, in.Pages*pageLines, p.t.skips)
		return Line{in.First + l.word, l.shifts}
	}
	return p.t.nthLine(h, i).moved(h, in) // The Prober has one page.
}

// moved returns a line of the first page as it lies in a part.
func (l Line) moved(h Hash, in Part) Line {
	return Line{in.First + scale(h.Hi, in.Pages)*pageWords + l.word, l.shifts}
}

// firstLines stores a key's first line in each of parts, and starts loading them.
func (p *Parts) firstLines(dst []Line, h Hash, parts []Part) {
	dst = dst[:len(parts)]
	if p.t.oneLine() {
		x, skips := fold(h.Hi, golden), p.t.skips
		for i, in := range parts {
			at, y := bits.Mul64(h.Hi, in.Pages*pageLines)
			dst[i] = Line{in.First + at*lineWords, shiftsOf(x, y, skips)}
		}
	} else {
		l := p.t.nthLine(h, 0)
		for i, in := range parts {
			dst[i] = l.moved(h, in)
		}
	}
	prefetch(p.t.body, dst)
}

// confirm reports whether any of the parts in which a key's first line passed has the others too.
func (p *Parts) confirm(h Hash, parts []Part, passed []bool) bool {
parts:
	for j, in := range parts {
		if !passed[j] {
			continue
		}
		for i := 1; i < len(p.t.plan); i++ {
			if l := p.line(h, i, in); missing(l.in(p.t.body), l.shifts) != 0 {
				continue parts
			}
		}
		return true
	}
	return false
}

// Has reports whether any of parts has a key.
func (p *Parts) Has(h Hash, parts []Part) bool {
	var (
		lines  [MaxParts]Line
		passed [MaxParts]bool
	)
	p.firstLines(lines[:], h, parts)
	testLines(p.t.body, lines[:len(parts)], passed[:])
	return p.confirm(h, parts, passed[:])
}

// HasMany is Has for several keys, whose cache misses overlap.
func (p *Parts) HasMany(hashes []Hash, parts []Part, found []bool) {
	n := len(parts)
	if n == 0 {
		clear(found[:len(hashes)])
		return
	}
	// One group of keys loads while the one before it is tested.
	const groupLines = 2 * MaxParts
	var (
		lines  [2][groupLines]Line
		passed [groupLines]bool
	)
	group := groupLines / n
	for at, turn := 0, 0; at < len(hashes)+group; at, turn = at+group, turn^1 {
		for i, h := range hashes[min(at, len(hashes)):min(at+group, len(hashes))] {
			p.firstLines(lines[turn][i*n:], h, parts)
		}
		if at == 0 {
			continue
		}
		loaded := hashes[at-group : min(at, len(hashes))]
		testLines(p.t.body, lines[turn^1][:len(loaded)*n], passed[:])
		for i, h := range loaded {
			found[at-group+i] = p.confirm(h, parts, passed[i*n:])
		}
	}
}

// Prefetch starts loading the lines that Add will need. It does not touch the body.
func (p *Parts) Prefetch(h Hash, in Part) {
	for i := range p.t.plan {
		prefetch(p.t.body, []Line{p.line(h, i, in)})
	}
}

// Add sets the missing bits of a key in one part, and reports whether it is new there; see Claim.
func (p *Parts) Add(h Hash, in Part) bool {
	if p.t.oneLine() {
		l := p.line(h, 0, in)
		return claimLine(l.in(p.t.body), l.shifts)
	}
	var buf [maxLines]Line
	lines := buf[:len(p.t.plan)]
	for i := range lines {
		lines[i] = p.line(h, i, in)
	}
	return p.t.claim(lines)
}

// Page returns the first word of the page that a key has in a part.
func (in Part) Page(h Hash) uint64 { return in.First + scale(h.Hi, in.Pages)*pageWords }

// KeysAt returns the most keys that a paged filter holds at no more than a rate.
func (s Shape) KeysAt(rate float64) uint64 {
	model := newPagedModel(s.K)
	tooMany, _ := least(1, s.M, func(n uint64) bool { return model.rate(s.M/PageCells, n) > rate })
	return max(tooMany, 2) - 1
}

// FillAt returns the share of the cells that n keys are expected to set in a paged filter.
func (s Shape) FillAt(n uint64) float64 { return atLeastOnce(float64(s.K)/float64(s.M), n) }
