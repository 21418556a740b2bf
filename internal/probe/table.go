package probe

import (
	"encoding/binary"

	"github.com/bitstore/bitstore/internal/words"
)

// Table is a Prober of the paged layout with its body of bits, which others may be writing.
type Table struct {
	Prober
	body []uint64
}

// NewTable returns the Table of p and the whole of its body.
func NewTable(p Prober, body []uint64) Table { return Table{p, body[:p.M/64]} }

// Has reports whether all the bits of a key are set.
func (t *Table) Has(key []byte) bool { return hasKey(t, key) }

// HasNumber is Has for the key that is these 8 little-endian bytes.
func (t *Table) HasNumber(key uint64) bool { return hasNumber(t, key) }

// A Spot is where a key lies, in two registers: its line, or in a filter of
// several lines per key, the halves of its hash.
type Spot = Line

// Locate is the first step of HasAt and AddAt. It starts loading the key's lines, but does
// not touch the body, so a caller can raise its guard while the load is under way.
func (t *Table) Locate(key []byte) Spot { return locate(t, key) }

// HasAt is Has.
func (t *Table) HasAt(s Spot) bool { return hasSpot(t, s) }

// AddAt sets the missing bits of a key, and reports whether it is new; see Claim.
func (t *Table) AddAt(s Spot) bool {
	if t.oneLine() {
		return claimLine(s.in(t.body), s.shifts)
	}
	return t.addIn(Hash{Hi: s.word, Lo: s.shifts}, t.whole())
}

func hasKeyGo(t *Table, key []byte) bool { return hasSpot(t, locateGo(t, key)) }

func locateGo(t *Table, key []byte) Spot {
	if !t.oneLine() {
		h := t.Hash128(key)
		return Spot{h.Hi, h.Lo}
	}
	l := onlyLine(t.Hash64(key), t.lines, t.skips)
	words.PrefetchRecords(t.body, []Line{l})
	return l
}

func hasSpotGo(t *Table, s Spot) bool {
	if t.oneLine() {
		return missing(s.in(t.body), s.shifts) == 0
	}
	return findInPartsGo(t, Hash{Hi: s.word, Lo: s.shifts}, []Part{t.whole()}) == 0
}

// whole returns the Part that is all of a filter.
func (p *Prober) whole() Part { return Part{Pages: p.pages} }

func hasNumberGo(t *Table, key uint64) bool { //nolint:unused // the assembly jumps to it
	var b [8]byte
	binary.LittleEndian.PutUint64(b[:], key)
	return hasKey(t, b[:])
}

// addIn is AddAt for a key's hash, in one part of the body.
func (t *Table) addIn(h Hash, in Part) bool {
	if t.oneLine() {
		l := t.lineIn(h, 0, in)
		return claimLine(l.in(t.body), l.shifts)
	}
	var buf [maxLines]Line
	lines := buf[:len(t.plan)]
	for i := range lines {
		linesIn(t, []Hash{h}, i, in, lines[i:])
	}
	return t.claim(lines, 1)
}

// claim sets the missing bits of one key, whose lines lie so far apart in lines, and reports whether it is new.
func (t *Table) claim(lines []Line, apart int) bool {
	// A Claim is decided in the last line that lacks a bit, once those before it are
	// set. That line's own claim may find it complete by then, and loses rightly.
	last := (len(t.plan) - 1) * apart
	for last >= 0 && missing(lines[last].in(t.body), lines[last].shifts) == 0 {
		last -= apart
	}
	won := false
	for i := 0; i <= last; i += apart {
		won = claimLine(lines[i].in(t.body), lines[i].shifts)
	}
	return won
}
