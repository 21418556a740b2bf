package probe

import "slices"

// A builder of a paged filter groups keys by their place in the body before it sets their bits. Meanwhile it stores
// each key as an update, which is the key's hash, in one word or two.

// UpdateWords returns the number of words in an update.
func (p *Prober) UpdateWords() int { return min(len(p.plan), 2) }

// AppendUpdates appends an update for each key to dst.
func (p *Prober) AppendUpdates(dst []uint64, keys [][]byte) []uint64 {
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

// ApplyUpdates sets the bits of each update in part, which holds the body's words from firstWord on. An update's page
// is its first word scaled to the number of pages, and must lie within part. The writes are not atomic, so nobody else
// may be using those pages.
func (p *Prober) ApplyUpdates(part []uint64, firstWord uint64, updates []uint64) {
	var buf [4 * MaxBatch]Line // This is large because setLines does not prefetch the first cache lines of each call.
	for len(updates) > 0 {
		n := 0
		if p.oneLine() {
			n = min(len(updates), len(buf))
			lines, skips := p.lines, p.skips
			for i, h := range updates[:n] {
				l := onlyLine(h, lines, skips)
				buf[i] = Line{l.word - firstWord, l.shifts}
			}
			updates = updates[n:]
		} else {
			for ; len(updates) > 0 && n+len(p.plan) <= len(buf); updates = updates[2:] {
				for i := range p.plan {
					l := p.nthLine(Hash{Hi: updates[0], Lo: updates[1]}, i)
					buf[n] = Line{l.word - firstWord, l.shifts}
					n++
				}
			}
		}
		setLines(part, buf[:n])
	}
}
