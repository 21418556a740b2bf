package probe

import "slices"

// A builder of a paged filter sorts keys by page before it sets their bits. It
// keeps each as a mark: its hash, in one or two words.

// MarkWords returns the length of a mark.
func (p *Prober) MarkWords() int { return min(len(p.plan), 2) }

// AppendMarks appends the marks of keys to dst.
func (p *Prober) AppendMarks(dst []uint64, keys [][]byte) []uint64 {
	if p.oneLine() {
		dst = slices.Grow(dst, len(keys))[:len(dst)+len(keys)]
		p.HashMany64(dst[len(dst)-len(keys):], keys)
		return dst
	}
	var hashes [group]Hash
	for keys := range slices.Chunk(keys, group) {
		p.HashMany128(hashes[:], keys)
		for _, h := range hashes[:len(keys)] {
			dst = append(dst, h.Hi, h.Lo)
		}
	}
	return dst
}

// SetMarks sets the bits of marks in part, the private words of the body from
// firstWord on. The page of a mark is its first word scaled to the number of
// pages, and must lie in part.
func (p *Prober) SetMarks(part []uint64, firstWord uint64, marks []uint64) {
	var buf [4 * MaxBatch]Line // The first lines of each call of setLines are not prefetched, so the calls are long.
	for len(marks) > 0 {
		n := 0
		if p.oneLine() {
			n = min(len(marks), len(buf))
			lines, skips := p.lines, p.skips
			for i, h := range marks[:n] {
				l := onlyLine(h, lines, skips)
				buf[i] = Line{l.word - firstWord, l.shifts}
			}
			marks = marks[n:]
		} else {
			for ; len(marks) > 0 && n+len(p.plan) <= len(buf); marks = marks[2:] {
				for i := range p.plan {
					l := p.nthLine(Hash{Hi: marks[0], Lo: marks[1]}, i)
					buf[n] = Line{l.word - firstWord, l.shifts}
					n++
				}
			}
		}
		setLines(part, buf[:n])
	}
}
