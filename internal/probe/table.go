package probe

import "encoding/binary"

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

// Add sets the missing bits of a key, and reports whether it is new; see Claim.
func (t *Table) Add(key []byte) bool { return addKey(t, key) }

func hasKeyGo(t *Table, key []byte) bool {
	if t.oneLine() {
		l := onlyLine(t.Hash64(key), t.lines, t.skips)
		return missing(l.in(t.body), l.shifts) == 0
	}
	return findInParts(t, t.Hash128(key), []Part{{Pages: t.pages}}) == 0
}

func hasNumberGo(t *Table, key uint64) bool {
	var b [8]byte
	binary.LittleEndian.PutUint64(b[:], key)
	return hasKey(t, b[:])
}

func addKeyGo(t *Table, key []byte) bool { return t.addIn(t.hash(key), Part{Pages: t.pages}) }

// hash returns as much of a key's hash as the filter uses.
func (p *Prober) hash(key []byte) Hash {
	if p.oneLine() {
		return Hash{Hi: p.Hash64(key)}
	}
	return p.Hash128(key)
}

// addIn is Add for a key's hash, in one part of the body.
func (t *Table) addIn(h Hash, in Part) bool {
	if t.oneLine() {
		l := t.lineIn(h, 0, in)
		return claimLine(l.in(t.body), l.shifts)
	}
	var buf [maxLines]Line
	lines := buf[:len(t.plan)]
	for i := range lines {
		lines[i] = t.lineIn(h, i, in)
	}
	prefetch(t.body, lines)
	return t.claim(lines)
}

// claim sets the missing bits of one key's lines, and reports whether it is new.
func (t *Table) claim(lines []Line) bool {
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
