package bloomfile

import (
	"github.com/bitstore/bitstore/internal/filter"
	"github.com/bitstore/bitstore/internal/filter/allowlist"
	"github.com/bitstore/bitstore/internal/filter/bloom"
	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/probe"
)

// Counting is an open counting Bloom filter. It probes the same positions
// as a [Filter] with the same settings, but has a counter in place of each bit.
// A counter that reaches its largest value has lost count, and stays there.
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

// MaxCount returns the count of a full counter: 15, 255 or 65535.
func (f *Counting) MaxCount() uint64 { return 1<<f.file.Header.Width - 1 }

// Remove takes back one Add of key. If key is absent, it changes nothing and
// returns false.
//
// Call it only for an Add that has returned, and once for each. The filter
// cannot tell a false positive from a key that was added: removing one takes
// counts that belong to other keys, which may then test absent.
func (f *Counting) Remove(key []byte) (removed bool, err error) {
	return f.change(remove, key, asBytes)
}

// RemoveString is Remove for text.
func (f *Counting) RemoveString(key string) (removed bool, err error) {
	return f.change(remove, mapped.StringBytes(key), asText)
}

// RemoveUint64 is Remove for the key of AddUint64.
func (f *Counting) RemoveUint64(key uint64) (removed bool, err error) {
	return f.change(remove, bytesOf(key), asNumber)
}

// RemoveMany removes keys in order, and stores in removed[i] what Remove would
// return for keys[i]. removed may be nil. If a key does not fit the key form,
// those before it have been removed.
func (f *Counting) RemoveMany(keys [][]byte, removed []bool) error {
	return f.changeMany(removeMany, batch{keys: keys}, removed)
}

// RemoveManyStrings is RemoveMany for text.
func (f *Counting) RemoveManyStrings(keys []string, removed []bool) error {
	return f.changeMany(removeMany, batch{texts: keys}, removed)
}

// RemoveManyUint64 is RemoveMany for the keys of AddUint64.
func (f *Counting) RemoveManyUint64(keys []uint64, removed []bool) error {
	return f.changeMany(removeMany, batch{numbers: keys}, removed)
}

// Count returns the least of the key's counters. Unless that is MaxCount, it is no
// less than the key's adds minus its removes. It overcounts at about the
// false-positive rate.
func (f *Counting) Count(key []byte) (uint64, error) { return f.count(key, asBytes) }

// CountString is Count for text.
func (f *Counting) CountString(key string) (uint64, error) {
	return f.count(mapped.StringBytes(key), asText)
}

// CountUint64 is Count for the key of AddUint64.
func (f *Counting) CountUint64(key uint64) (uint64, error) { return f.count(bytesOf(key), asNumber) }

// CountMany stores in counts[i] what Count would return for keys[i].
func (f *Counting) CountMany(keys [][]byte, counts []uint64) error {
	return f.countMany(batch{keys: keys}, counts)
}

// CountManyStrings is CountMany for text.
func (f *Counting) CountManyStrings(keys []string, counts []uint64) error {
	return f.countMany(batch{texts: keys}, counts)
}

// CountManyUint64 is CountMany for the keys of AddUint64.
func (f *Counting) CountManyUint64(keys []uint64, counts []uint64) error {
	return f.countMany(batch{numbers: keys}, counts)
}

// Flatten publishes at path a sealed plain filter that gives the answers that f
// gives now, in a fraction of the space.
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
