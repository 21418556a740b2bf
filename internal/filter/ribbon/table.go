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

// lanes is the number of words in the widest vector, and so of keys that a kernel takes at once.
const lanes = 8

// A group is lookups that take their three steps together, with a lane of each field apiece.
type group struct {
	// From begin on:
	word        [lanes]uint64 // of the body, at which the page starts; from ask on, the first block
	place       [lanes]uint64
	low         [lanes]uint64 // the low half of the hash; from ask on, the row as it lies in the first block
	fingerprint [lanes]uint64
	// From ask on:
	high    [lanes]uint64 // the row as it lies in the second block, which follows the first
	columns [lanes]uint64 // of the first block; with 0, the key is present
	stride  [lanes]uint64 // the bytes of a column in the second block
}

// hasMany stores in found[i] whether keys[i] is present. While one group's
// trailers load, and then its blocks, other groups take their steps.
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
			t.hasher.HashMany128(hashes[:], keys[at:min(at+lanes, n)]) // Spare lanes keep any hash.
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
