package probe

import (
	"math/bits"
	"slices"

	"github.com/bitstore/bitstore/internal/words"
)

// MaxBatch is the largest number of keys that HasMany and AddMany accept in one call.
const MaxBatch = 256

// group is the number of keys that are hashed while the cache lines of the previous keys are loading.
const group = 32

// HasMany is like Has for up to MaxBatch keys, and overlaps their cache misses.
func (t *Table) HasMany(keys [][]byte, found []bool) {
	var lines [MaxBatch]Line
	found = found[:len(keys)] // The kernels do not check bounds.
	if t.oneLine() {
		tested := 0
		for at := 0; at < len(keys); at += group {
			t.onlyLines(lines[at:min(at+group, len(keys))], keys[at:])
			testLines(t.body, lines[tested:at], found[tested:])
			tested = at
		}
		testLines(t.body, lines[tested:len(keys)], found[tested:])
		return
	}

	var c candidates
	for at := 0; at < len(keys); at += group {
		end := min(at+group, len(keys))
		t.HashMany128(c.hashes[at:], keys[at:end])
		linesIn(t, c.hashes[at:end], 0, t.whole(), lines[at:])
	}
	c.keys, c.n = inOrder, len(keys)
	t.keepPresent(&c, &c, t.whole(), &lines)
	clear(found)
	for _, key := range c.keys[:c.n] {
		found[key] = true
	}
}

// HasAny reports whether any of a few keys is present. It overlaps their cache misses as HasMany does, but has a lower
// fixed cost.
func (t *Table) HasAny(keys [][]byte) bool {
	if t.oneLine() {
		return slices.ContainsFunc(keys, t.Has)
	}
	const step = 8
	var (
		hashes [step]Hash
		lines  [step]Line
		passed [step]bool
	)
	for ; len(keys) > 0; keys = keys[min(len(keys), step):] {
		n := min(len(keys), step)
		t.HashMany128(hashes[:], keys[:n])
		linesIn(t, hashes[:n], 0, t.whole(), lines[:])
		testLines(t.body, lines[:n], passed[:])
		for i, h := range hashes[:n] {
			if passed[i] && t.HasAt(Spot{h.Hi, h.Lo}) {
				return true
			}
		}
	}
	return false
}

// HasAnySuffix reports whether key[i:] is present for any i such that bit i of starts is set. For the two to four
// suffixes of a domain name, this simple loop is faster than HasAny. Most keys are absent, so the CPU predicts the
// loop's branches, and overlaps the cache misses by itself.
func (t *Table) HasAnySuffix(key []byte, starts uint64) bool {
	for ; starts != 0; starts &= starts - 1 {
		if t.Has(key[bits.TrailingZeros64(starts):]) {
			return true
		}
	}
	return false
}

// linesInGo stores in dst, for each hash, its Line number i in the given part, and prefetches those cache lines.
func linesInGo(t *Table, hashes []Hash, i int, in Part, dst []Line) { //nolint:unused // the assembly jumps to it
	for j, h := range hashes {
		dst[j] = t.lineIn(h, i, in)
	}
	words.PrefetchRecords(t.body, dst[:len(hashes)])
}

// AddMany adds up to MaxBatch keys in order, as AddAt does. It returns the number of new keys.
func (t *Table) AddMany(keys [][]byte, isNew []bool) (added int) {
	var lines [MaxBatch]Line
	isNew = isNew[:len(keys)]
	if t.oneLine() {
		// Each group's cache lines load while the bits of the previous group are set.
		t.onlyLines(lines[:min(group, len(keys))], keys)
		for at := 0; at < len(keys); at += group {
			next := min(at+group, len(keys))
			t.onlyLines(lines[next:min(next+group, len(keys))], keys[next:])
			added += claimLines(t.body, lines[at:next], isNew[at:])
		}
		return added
	}
	var hashes [MaxBatch]Hash
	t.HashMany128(hashes[:], keys)
	t.addManyIn(hashes[:len(keys)], t.whole(), isNew)
	for _, yes := range isNew {
		added += Count(yes)
	}
	return added
}

// addManyIn is like addIn for up to MaxBatch keys, which it adds in order.
func (t *Table) addManyIn(hashes []Hash, in Part, isNew []bool) {
	if t.oneLine() {
		var lines [MaxBatch]Line
		linesIn(t, hashes, 0, in, lines[:len(hashes)])
		claimLines(t.body, lines[:len(hashes)], isNew[:len(hashes)])
		return
	}
	// The cache lines of the next few keys load during the atomic writes of these. With more keys in a step, the
	// prefetches would outnumber the cache misses that the CPU can have under way, and it would wait for them.
	var buffers [2][maxLines]Line
	step, ready, loading := maxLines/len(t.plan), &buffers[0], &buffers[1]
	for at := -step; at < len(hashes); at += step {
		end := min(at+step, len(hashes))
		next := hashes[end:min(end+step, len(hashes))]
		for i := range t.plan {
			linesIn(t, next, i, in, loading[i*step:])
		}
		for key := max(at, 0); key < end; key++ {
			isNew[key] = t.claim(ready[key-at:], step)
		}
		ready, loading = loading, ready
	}
}

// onlyLines stores in dst the Lines of the first len(dst) keys in a one-line filter, and prefetches those cache lines.
func (t *Table) onlyLines(dst []Line, keys [][]byte) {
	keys = keys[:len(dst)]
	for i := shortKeyLines(t, keys, dst); i < len(dst); i += 1 + shortKeyLines(t, keys[i+1:], dst[i+1:]) {
		dst[i] = onlyLine(t.Hash64(keys[i]), t.lines, t.skips)
		words.PrefetchRecords(t.body, dst[i:i+1])
	}
}

// Count returns 1 for true and 0 for false.
func Count(b bool) int {
	if b {
		return 1
	}
	return 0
}
