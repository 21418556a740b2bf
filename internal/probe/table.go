package probe

import (
	"encoding/binary"

	"github.com/bitstore/bitstore/internal/words"
)

// A Table is a Prober for the paged layout, together with the filter's bits. Other goroutines and processes may be
// writing to those bits.
type Table struct {
	Prober
	body []uint64
}

// NewTable returns the Table for p. body must hold the whole filter.
func NewTable(p Prober, body []uint64) Table { return Table{p, body[:p.M/64]} }

// Has reports whether all the bits of a key are set.
func (t *Table) Has(key []byte) bool { return hasKey(t, key) }

// HasNumber is like Has for the key that consists of the integer's 8 little-endian bytes.
func (t *Table) HasNumber(key uint64) bool { return hasNumber(t, key) }

// A Spot is the location of a key, and fits in two registers. In a one-line filter it is the key's Line. Otherwise its
// two fields hold the halves of the key's hash.
type Spot = Line

// Locate hashes a key for HasAt or AddAt. It may prefetch the key's cache lines, but does not read the body. So the
// caller can set up the guard afterwards, while those cache lines are loading.
func (t *Table) Locate(key []byte) Spot { return locate(t, key) }

// HasAt is like Has for a key that has been passed to Locate.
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

// whole returns the Part that covers the entire filter.
func (p *Prober) whole() Part { return Part{Pages: p.pages} }

func hasNumberGo(t *Table, key uint64) bool { //nolint:unused // the assembly jumps to it
	var b [8]byte
	binary.LittleEndian.PutUint64(b[:], key)
	return hasKey(t, b[:])
}

// addIn is like AddAt, but takes the key's hash, and adds it to one part of the body.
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

// claim sets the missing bits of one key, and reports whether the key is new. The key's cache lines are lines[0],
// lines[apart], lines[2*apart] and so on.
func (t *Table) claim(lines []Line, apart int) bool {
	// The last cache line that lacks a bit decides the Claim, after the earlier ones have been set. If another writer
	// has completed that cache line by then, claimLine reports a loss, which is the right result.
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
