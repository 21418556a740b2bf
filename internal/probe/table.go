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

// Locate finds the key and starts loading its lines. It does not
// touch the body, so a caller can raise its guard while the load is under way.
func (t *Table) Locate(key []byte) Spot { return locate(t, key) }

func locateGo(t *Table, key []byte) Spot {
	if t.oneLine() {
		l := onlyLine(t.hash64(key), t.lines, t.skips)
		prefetch(t.body, []Line{l})
		return l
	}
	h := t.Hash128(key)
	s := Spot{h.Hi, h.Lo}
	prefetchSpot(t, s)
	return s
}

// Has reports whether all the bits of a key are set.
func (t *Table) Has(s Spot) bool { return hasSpot(t, s) }

func hasSpotGo(t *Table, s Spot) bool {
	if t.oneLine() {
		return missing(s.in(t.body), s.shifts) == 0
	}
	for i := range t.plan {
		if l := t.nthLine(s.hash(), i); missing(l.in(t.body), l.shifts) != 0 {
			return false
		}
	}
	return true
}

// Add sets the missing bits of a key, and reports whether it is new; see Claim.
func (t *Table) Add(s Spot) bool {
	if t.oneLine() {
		return claimLine(s.in(t.body), s.shifts)
	}
	return t.addLines(s.hash())
}

func (t *Table) addLines(h xxh3.Uint128) bool {
	var buf [maxLines]Line
	lines := buf[:len(t.plan)]
	for i := range lines {
		lines[i] = t.nthLine(h, i)
	}
	prefetch(t.body, lines)
	return t.claim(lines)
}

// claim sets the missing bits of one key's lines, and reports whether it is new.
func (t *Table) claim(lines []Line) bool {
	if len(lines) == 1 {
		return claimLine(lines[0].in(t.body), lines[0].shifts)
	}
	// A Claim is decided in the last line that lacks a bit, once those before it are
	// set. That line's own claim may find it complete by then, and loses rightly.
	last := len(lines) - 1
	for last >= 0 && missing(lines[last].in(t.body), lines[last].shifts) == 0 {
		last--
	}
	won := false
	for _, l := range lines[:last+1] {
		won = claimLine(l.in(t.body), l.shifts)
	}
	return won
}
