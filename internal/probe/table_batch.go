package probe

import "github.com/zeebo/xxh3"

// MaxBatch is the most keys that HasMany and AddMany take at once.
const MaxBatch = 256

// group is the number of keys that are hashed while those before them load.
const group = 32

// HasMany is Has for up to MaxBatch keys, whose cache misses overlap.
func (t *Table) HasMany(keys [][]byte, found []bool) {
	var lines [MaxBatch]Line
	found = found[:len(keys)] // The kernels check no bounds.
	if t.oneLine() {
		tested := 0
		for at := 0; at < len(keys); at += group {
			t.allLines(lines[at:min(at+group, len(keys))], keys[at:])
			if at >= group {
				testLines(t.body, lines[tested:tested+group], found[tested:])
				tested += group
			}
		}
		testLines(t.body, lines[tested:len(keys)], found[tested:])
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
	for round := range t.plan {
		for at := 0; at < n; at += group {
			end := min(at+group, n)
			for i := at; i < end; i++ {
				if round == 0 {
					hashes[i], left[i] = t.Hash128(keys[i]), uint8(i)
				}
				lines[i] = t.nthLine(hashes[left[i]], round)
			}
			prefetch(t.body, lines[at:end])
		}
		testLines(t.body, lines[:n], passed[:])
		kept := 0
		for i, key := range left[:n] {
			found[key], left[kept] = passed[i], key
			kept += Count(passed[i])
		}
		n = kept
	}
}

// AddMany is Add for up to MaxBatch keys in order. It returns how many were new.
func (t *Table) AddMany(keys [][]byte, isNew []bool) (added int) {
	var lines [MaxBatch]Line
	perKey := len(t.plan)
	for len(keys) > 0 {
		n := min(len(keys), len(lines)/perKey)
		t.allLines(lines[:n*perKey], keys)
		for i := range n {
			isNew[i] = t.claim(lines[i*perKey:][:perKey])
			added += Count(isNew[i])
		}
		keys, isNew = keys[n:], isNew[n:]
	}
	return added
}

// allLines fills dst with the lines of the first keys, and starts loading them.
func (t *Table) allLines(dst []Line, keys [][]byte) {
	for len(dst) > 0 {
		if t.oneLine() {
			n := shortKeyLines(t, keys[:len(dst)], dst)
			if dst, keys = dst[n:], keys[n:]; len(dst) == 0 {
				return
			}
			dst[0] = onlyLine(t.hash64(keys[0]), t.lines, t.skips)
		} else {
			h := t.Hash128(keys[0])
			for i := range t.plan {
				dst[i] = t.nthLine(h, i)
			}
		}
		prefetch(t.body, dst[:len(t.plan)])
		dst, keys = dst[len(t.plan):], keys[1:]
	}
}

// Count returns 1 for true and 0 for false.
func Count(b bool) int {
	if b {
		return 1
	}
	return 0
}
