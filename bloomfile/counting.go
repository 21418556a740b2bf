package bloomfile

import (
	"github.com/bitstore/bitstore/internal/filter"
	"github.com/bitstore/bitstore/internal/filter/allowlist"
	"github.com/bitstore/bitstore/internal/filter/bloom"
	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/probe"
)

// Counting is an open counting Bloom filter, which can count and remove keys. It uses the same
// positions as a [Filter] with the same settings, but stores a counter instead of each bit. A
// counter that reaches its maximum value is full: its true count is unknown, and it never changes
// again.
type Counting struct{ handle }

// bloomBody returns the body of a plain or a counting filter.
func bloomBody(b filter.Body) *bloom.Body {
	body, _ := b.(*bloom.Body)
	return body
}

func remove(b filter.Body, key []byte) (bool, error) { return bloomBody(b).Remove(key) }

func removeMany(b filter.Body, keys [][]byte, removed []bool) error {
	return bloomBody(b).RemoveMany(keys, removed)
}

// MaxCount returns the value of a full counter: 15, 255 or 65535.
func (f *Counting) MaxCount() uint64 { return 1<<f.file.Header.Width - 1 }

// Remove undoes one Add of key. If key is absent, Remove changes nothing and returns false.
//
// Call it only after the matching Add has returned, and only once for each Add. The filter cannot
// distinguish a false positive from a key that was added. Removing a false positive decrements
// counters that belong to other keys, which may then be reported absent.
//
// Plain Bloom, growing, expiring and ribbon filters cannot remove keys, so [Filter] has no Remove
// method. For TTL filters, see [TTLFilter.Remove].
func (f *Counting) Remove(key []byte) (removed bool, err error) {
	return f.change(remove, key, asBytes)
}

// RemoveString is like Remove for a text key.
func (f *Counting) RemoveString(key string) (removed bool, err error) {
	return f.change(remove, mapped.StringBytes(key), asText)
}

// RemoveUint64 is like Remove for an integer key. See [Filter.AddUint64].
func (f *Counting) RemoveUint64(key uint64) (removed bool, err error) {
	return f.change(remove, bytesOf(key), asNumber)
}

// RemoveMany removes keys in order, and stores in removed[i] what Remove would return for keys[i].
// removed may be nil. If a key is not valid in the key form, RemoveMany returns an error, and the
// keys before that one have been removed.
func (f *Counting) RemoveMany(keys [][]byte, removed []bool) error {
	return f.changeMany(removeMany, batch{keys: keys}, removed)
}

// RemoveManyStrings is like RemoveMany for text keys.
func (f *Counting) RemoveManyStrings(keys []string, removed []bool) error {
	return f.changeMany(removeMany, batch{texts: keys}, removed)
}

// RemoveManyUint64 is like RemoveMany for integer keys.
func (f *Counting) RemoveManyUint64(keys []uint64, removed []bool) error {
	return f.changeMany(removeMany, batch{numbers: keys}, removed)
}

// Count returns the minimum of the key's counters. Unless the result is MaxCount, it is at least
// the number of times the key was added minus the number of times it was removed. It is too high
// for a fraction of keys about equal to the false-positive rate.
func (f *Counting) Count(key []byte) (uint64, error) { return f.count(key, asBytes) }

// CountString is like Count for a text key.
func (f *Counting) CountString(key string) (uint64, error) {
	return f.count(mapped.StringBytes(key), asText)
}

// CountUint64 is like Count for an integer key. See [Filter.AddUint64].
func (f *Counting) CountUint64(key uint64) (uint64, error) { return f.count(bytesOf(key), asNumber) }

// CountMany stores in counts[i] what Count would return for keys[i].
func (f *Counting) CountMany(keys [][]byte, counts []uint64) error {
	return f.countMany(batch{keys: keys}, counts)
}

// CountManyStrings is like CountMany for text keys.
func (f *Counting) CountManyStrings(keys []string, counts []uint64) error {
	return f.countMany(batch{texts: keys}, counts)
}

// CountManyUint64 is like CountMany for integer keys.
func (f *Counting) CountManyUint64(keys []uint64, counts []uint64) error {
	return f.countMany(batch{numbers: keys}, counts)
}

// Flatten publishes at path a sealed plain Bloom filter that gives the same answers to Has as f
// does now, in a fraction of the space. No other kind of file can be flattened.
func (f *Counting) Flatten(path string) error { return bloomBody(f.body).Flatten(path) }

func (f *Counting) count(given []byte, as spelling) (uint64, error) {
	key, held, err := f.keys.convert(given, as)
	if err != nil {
		return 0, err
	}
	defer held.release()
	n, err := bloomBody(f.body).Count(key)
	if err != nil || n == 0 {
		return 0, err
	}
	if member, err := f.notExcepted(key); !member {
		return 0, err
	}
	return n, nil
}

func (f *Counting) countMany(b batch, counts []uint64) error {
	return f.each(b, len(counts), func(at int, keys [][]byte) error {
		counts := counts[at : at+len(keys)]
		if err := bloomBody(f.body).CountMany(keys, counts); err != nil || !f.allowlist {
			return err
		}
		var found [filter.MaxBatch]bool
		for i, n := range counts {
			found[i] = n > 0
		}
		err := allowlist.Drop(f.file, keys, found[:])
		for i := range counts {
			counts[i] *= uint64(probe.Count(found[i]))
		}
		return err
	})
}
