package ribbon

import "github.com/bitstore/bitstore/internal/probe"

// A table answers lookups from the pages of a body.
type table struct {
	body  []uint64
	pages uint64
	seed  uint64
}

func newTable(body []uint64, seed uint64) table {
	return table{body, uint64(len(body) / pageWords), seed}
}

// A query is a key's equation, cut at the border between its two blocks.
type query struct {
	word        uint64 // of the body, at which the first block starts
	low, high   uint64 // the row, as it lies in each block
	fingerprint uint64
	columns     uint32 // of the first block, which the second follows; with 0, the key is present
	stride      uint32 // the bytes of a column in the second block
}

// hasMany stores in found[i] whether keys[i] is present. A group of keys takes
// three steps, and others take theirs while its trailers, and then its blocks, load.
func (t *table) hasMany(keys [][]byte, found []bool) {
	const group, apart, ring = 8, 16, 32
	var (
		hashes  [ring]Hash
		queries [ring]query
	)
	n := len(keys)
	found = found[:n]
	for at := 0; at < n+2*apart; at += group {
		if at < n {
			next := hashes[at%ring:][:min(group, n-at)]
			for i := range next {
				next[i] = probe.Hash128(keys[at+i], t.seed)
			}
			prefetchTrailers(t, next)
		}
		if at := at - apart; at >= 0 && at < n {
			ask(t, hashes[at%ring:][:min(group, n-at)], queries[at%ring:])
		}
		if at := at - 2*apart; at >= 0 {
			answer(t, queries[at%ring:][:min(group, n-at)], found[at:])
		}
	}
}
