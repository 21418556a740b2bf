package ribbon

import "github.com/bitstore/bitstore/internal/probe"

// A table answers lookups from the pages of a body.
type table struct {
	body   []uint64
	pages  uint64
	hasher probe.Hasher
}

func newTable(body []uint64, seed uint64) table {
	return table{body, uint64(len(body) / pageWords), probe.NewHasher(seed)}
}

// lanes is the number of words in the widest vector, and therefore the number of keys that a kernel processes at once.
const lanes = 8

// A group holds the state of several lookups that go through the three steps (begin, ask and answer) together. Each
// lookup uses one element, or lane, of every field.
type group struct {
	// These fields are set by begin.
	word        [lanes]uint64 // the index of the page's first word; ask changes it to that of the key's first block
	place       [lanes]uint64
	low         [lanes]uint64 // the low half of the hash; ask changes it to the row's bits in the first block
	fingerprint [lanes]uint64
	// These fields are set by ask.
	high    [lanes]uint64 // the row's bits in the second block, which follows the first
	columns [lanes]uint64 // the number of columns in the first block; if it is 0, the key is present
	stride  [lanes]uint64 // the length in bytes of each column of the second block
}

// hasMany stores in found[i] whether keys[i] is present. The steps are pipelined: while one group waits for its
// trailers or its blocks to load, other groups run their steps.
func (t *table) hasMany(keys [][]byte, found []bool) {
	const apart = 2 * lanes
	var (
		ring   [8]group
		hashes [lanes]Hash
		last   [lanes]bool
	)
	of := func(at int) *group { return &ring[uint(at)/lanes%uint(len(ring))] }
	for at, n := 0, len(keys); at < n+2*apart; at += lanes {
		if at < n {
			t.hasher.HashMany128(hashes[:], keys[at:min(at+lanes, n)]) // Unused lanes keep an old hash, which is harmless.
			begin(t, &hashes, of(at))
		}
		if at := at - apart; at >= 0 && at < n {
			ask(t, of(at))
		}
		switch at := at - 2*apart; {
		case at < 0:
		case at+lanes <= n:
			answer(t, of(at), (*[lanes]bool)(found[at:]))
		default:
			answer(t, of(at), &last)
			copy(found[at:n], last[:])
		}
	}
}
