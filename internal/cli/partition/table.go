package partition

import (
	"bytes"
	"encoding/binary"
	"hash/maphash"
	"iter"
	"math/bits"
	"sync/atomic"

	"github.com/bitstore/bitstore/internal/mapped"
)

const (
	firstSlots = 1 << 10
	tagBits    = 24
	tagMask    = 1<<tagBits - 1

	// An entry is a word for its value, 4 bytes for its key's length, and the key.
	entryHeader = 12

	// group is the number of keys whose cache misses overlap.
	group = 64
)

// A table is a hash table from keys to numbers, within a fixed run of words. Its slots grow from the start of the run
// and its entries from the end, so it suits keys of any length and touches no more memory than it needs. A slot is
// zero if empty. Otherwise it holds an entry's index, with the low bits of the key's hash below it.
//
// Only find, warm and warmSlots may be called concurrently.
type table struct {
	words []uint64
	bytes []byte // the same memory
	seed  maphash.Seed

	slots    []uint64
	low, top int // the entries are words[low:top]
	count    int

	// full is never reset. A key that was once rejected is in a part, and its repeats must go to the same part even
	// if they would fit in the table.
	full atomic.Bool
}

// newTable makes a table in words. It uses the capacity beyond their length only for a first key that
// would not fit otherwise.
func newTable(words []uint64) *table {
	t := &table{words: words[:cap(words)], seed: maphash.MakeSeed(), slots: words[:firstSlots], low: len(words), top: len(words)}
	t.bytes = mapped.Bytes(t.words)
	clear(t.slots)
	return t
}

func entryWords(keyLen int) int { return (entryHeader + keyLen + 7) / 8 }

func (t *table) key(entry int) []byte {
	b := t.bytes[8*entry+8:]
	return b[4:][:binary.LittleEndian.Uint32(b)]
}

func (t *table) hash(key []byte) uint64 { return maphash.Bytes(t.seed, key) }

func (t *table) home(hash uint64) int {
	slot, _ := bits.Mul64(hash, uint64(len(t.slots)))
	return int(slot)
}

// warm loads into the CPU cache what find will need for a group of keys, in loops so short that the cache misses
// overlap. The loads are atomic so that the compiler cannot remove them, since Go has no prefetch operation.
func (t *table) warm(keys [][]byte, hashes []uint64) {
	t.warmSlots(hashes)
	var starts, ends [group]int
	n := 0
	for i, h := range hashes {
		for _, s := range t.slots[t.home(h):] {
			if s == 0 {
				break
			}
			if (s^h)&tagMask == 0 {
				starts[n] = int(s >> tagBits)
				ends[n] = min(starts[n]+entryWords(len(keys[i])), t.top) - 1
				n++
				break
			}
		}
	}
	for i := range n {
		atomic.LoadUint64(&t.words[starts[i]])
		atomic.LoadUint64(&t.words[ends[i]])
	}
}

// warmSlots loads each key's first slot and one a little further on, because a search often continues
// into the next cache line.
func (t *table) warmSlots(hashes []uint64) {
	slots := t.slots
	for _, h := range hashes {
		slot := t.home(h)
		atomic.LoadUint64(&slots[slot])
		atomic.LoadUint64(&slots[min(slot+3, len(slots)-1)])
	}
}

// find returns the value of key, or else nil and the slot where key belongs.
func (t *table) find(key []byte, hash uint64) (value *uint64, slot int) {
	for slot = t.home(hash); ; slot++ {
		if slot == len(t.slots) {
			slot = 0
		}
		s := t.slots[slot]
		if s == 0 {
			return nil, slot
		}
		if entry := int(s >> tagBits); (s^hash)&tagMask == 0 && bytes.Equal(t.key(entry), key) {
			return &t.words[entry], slot
		}
	}
}

// add returns the value of key, which is zero if key is new, or nil if key is
// new and the table is full.
func (t *table) add(key []byte, hash uint64) *uint64 {
	value, slot := t.find(key, hash)
	if value != nil || t.full.Load() {
		return value
	}
	if t.count >= len(t.slots)/4*3 {
		if !t.grow() {
			t.full.Store(true)
			return nil
		}
		_, slot = t.find(key, hash)
	}
	size := entryWords(len(key))
	if t.low-size < len(t.slots) {
		defer t.full.Store(true)
		if t.count > 0 {
			return nil
		}
		// Every table must accept at least one key, or the splitting would never end.
		t.top = len(t.slots) + size
		t.low = t.top
	}
	t.low -= size
	t.count++
	t.words[t.low] = 0
	binary.LittleEndian.PutUint32(t.bytes[8*t.low+8:], uint32(len(key)))
	copy(t.bytes[8*t.low+entryHeader:], key)
	t.slots[slot] = uint64(t.low)<<tagBits | hash&tagMask
	return &t.words[t.low]
}

// grow adds slots, up to the number that could be used before the words run out if later keys are as long as those so
// far. It reports false if the increase would be too small to be worthwhile.
func (t *table) grow() bool {
	entriesPerSlot := float64(t.top-t.low) / float64(len(t.slots))
	n := min(int(float64(t.top)/(1+entriesPerSlot)), t.low)
	if n/4 > len(t.slots) {
		n = 4 * len(t.slots)
	}
	if n < len(t.slots)+len(t.slots)/8 {
		return false
	}
	t.slots = t.words[:n]
	clear(t.slots)
	var hashes [group]uint64
	var entries [group]int
	for entry := t.low; entry < t.top; {
		n := 0
		for ; n < group && entry < t.top; n++ {
			key := t.key(entry)
			hashes[n], entries[n] = t.hash(key), entry
			entry += entryWords(len(key))
		}
		t.warmSlots(hashes[:n])
		for i, h := range hashes[:n] {
			slot := t.home(h)
			for t.slots[slot] != 0 {
				if slot++; slot == len(t.slots) {
					slot = 0
				}
			}
			t.slots[slot] = uint64(entries[i])<<tagBits | h&tagMask
		}
	}
	return true
}

// all yields each key with its value.
func (t *table) all() iter.Seq2[[]byte, uint64] {
	return func(yield func([]byte, uint64) bool) {
		for entry := t.low; entry < t.top; {
			key := t.key(entry)
			if !yield(key, t.words[entry]) {
				return
			}
			entry += entryWords(len(key))
		}
	}
}
