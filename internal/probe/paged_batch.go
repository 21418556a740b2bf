package probe

import "github.com/zeebo/xxh3"

// MaxBatch is the most keys that HasMany and AddMany take at once.
const MaxBatch = 256

// group is the number of keys that are hashed while those before them load.
const group = 16

// HasMany is Has for up to MaxBatch keys, whose cache misses overlap.
func (p *Prober) HasMany(body []uint64, keys [][]byte, found []bool) {
	var lines [MaxBatch]line
	if p.oneLine() {
		tested := 0
		for at := 0; at < len(keys); at += group {
			next := lines[at:min(at+group, len(keys))]
			p.onlyLines(next, keys[at:])
			prefetch(body, next)
			if at >= 2*group {
				testLines(body, lines[tested:tested+group], found[tested:])
				tested += group
			}
		}
		testLines(body, lines[tested:len(keys)], found[tested:])
		return
	}

	// The first line turns most absent keys away, so each round loads the next
	// line only of the keys that are left.
	var (
		hashes [MaxBatch]xxh3.Uint128
		left   [MaxBatch]uint8
		passed [MaxBatch]bool
	)
	n := len(keys)
	for round := range p.plan {
		for at := 0; at < n; at += group {
			end := min(at+group, n)
			for i := at; i < end; i++ {
				if round == 0 {
					hashes[i], left[i] = p.Hash128(keys[i]), uint8(i)
				}
				lines[i] = p.nthLine(hashes[left[i]], round)
			}
			prefetch(body, lines[at:end])
		}
		testLines(body, lines[:n], passed[:])
		kept := 0
		for i, key := range left[:n] {
			found[key], left[kept] = passed[i], key
			kept += count(passed[i])
		}
		n = kept
	}
}

// AddMany is Add for up to MaxBatch keys in order. It returns how many were new.
func (p *Prober) AddMany(body []uint64, keys [][]byte, isNew []bool) (added int) {
	var lines [MaxBatch]line
	perKey := len(p.plan)
	for len(keys) > 0 {
		n := min(len(keys), len(lines)/perKey)
		for at := 0; at < n; at += group {
			next := lines[at*perKey : min(at+group, n)*perKey]
			p.allLines(next, keys[at:])
			prefetch(body, next)
		}
		for i := range n {
			var c Claim
			for _, l := range lines[i*perKey:][:perKey] {
				c = l.claim(c, body)
			}
			isNew[i] = c.Finish()
			added += count(isNew[i])
		}
		keys, isNew = keys[n:], isNew[n:]
	}
	return added
}

// allLines fills dst with the lines of the first keys.
func (p *Prober) allLines(dst []line, keys [][]byte) {
	if p.oneLine() {
		p.onlyLines(dst, keys)
		return
	}
	for ; len(dst) > 0; dst, keys = dst[len(p.plan):], keys[1:] {
		h := p.Hash128(keys[0])
		for i := range p.plan {
			dst[i] = p.nthLine(h, i)
		}
	}
}

func (p *Prober) onlyLines(dst []line, keys [][]byte) {
	var hashes [group]uint64
	p.hashes64(hashes[:len(dst)], keys)
	lines, skips := p.lines, p.plan[0].skips
	for i, h := range hashes[:len(dst)] {
		dst[i] = onlyLine(h, lines, skips)
	}
}

// hashes64 fills dst with the hashes of the first keys.
func (p *Prober) hashes64(dst []uint64, keys [][]byte) {
	keys = keys[:len(dst)]
	if p.seed == 0 {
		for i, key := range keys {
			dst[i] = xxh3.Hash(key)
		}
		return
	}
	for i, key := range keys {
		dst[i] = xxh3.HashSeed(key, p.seed)
	}
}

func count(b bool) int {
	if b {
		return 1
	}
	return 0
}
