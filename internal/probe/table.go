package probe

import "github.com/zeebo/xxh3"

// Table is a Prober of the paged layout with its body of bits, which others may be writing.
type Table struct {
	Prober
	body []uint64
}

// NewTable returns the Table of p and the whole of its body.
func NewTable(p Prober, body []uint64) Table { return Table{p, body[:p.M/64]} }

// A Spot is where a key lies, in two registers: its line, or in a filter of
// several lines per key, the halves of its hash.
type Spot = Line

func (s Spot) hash() xxh3.Uint128 { return xxh3.Uint128{Hi: s.word, Lo: s.shifts} }

// Locate finds the key and starts loading its memory. It does not touch the
// body, so a caller can raise its guard while the load is under way.
func (t *Table) Locate(key []byte) Spot { return locate(t, key) }

func locateGo(t *Table, key []byte) Spot {
	if t.oneLine() {
		l := onlyLine(t.hash64(key), t.lines, t.skips)
		prefetch(t.body, []Line{l})
		return l
	}
	h := t.Hash128(key)
	prefetch(t.body, []Line{t.nthLine(h, 0), t.nthLine(h, 1)})
	return Spot{h.Hi, h.Lo}
}

// Has reports whether all the bits of a key are set.
func (t *Table) Has(s Spot) bool { return hasSpot(t, s) }

func hasSpotGo(t *Table, s Spot) bool {
	if t.oneLine() {
		return missing(s.in(t.body), s.shifts) == 0
	}
	return t.hasLines(s.hash())
}

// Add sets the missing bits of a key, and reports whether it is new; see Claim.
func (t *Table) Add(s Spot) bool {
	if t.oneLine() {
		return claimLine(s.in(t.body), s.shifts)
	}
	var c Claim
	for i := range t.plan {
		l := t.nthLine(s.hash(), i)
		c = c.line(l.in(t.body), l.shifts)
	}
	return c.Finish()
}

func (t *Table) hasLines(h xxh3.Uint128) bool {
	a, b := t.nthLine(h, 0), t.nthLine(h, 1)
	lacks := missing(a.in(t.body), a.shifts) | missing(b.in(t.body), b.shifts)
	for i := 2; i < len(t.plan) && lacks == 0; i++ {
		l := t.nthLine(h, i)
		lacks = missing(l.in(t.body), l.shifts)
	}
	return lacks == 0
}

// claim sets the missing bits of one key's lines, and reports whether it is new.
func (t *Table) claim(lines []Line) bool {
	if len(lines) == 1 {
		return claimLine(lines[0].in(t.body), lines[0].shifts)
	}
	var c Claim
	for _, l := range lines {
		c = c.line(l.in(t.body), l.shifts)
	}
	return c.Finish()
}
