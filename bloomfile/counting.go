package bloomfile

import "github.com/bitstore/bitstore/internal/mapped"

// Counting is an open counting Bloom filter file. It probes the same positions
// as a [Filter] with the same settings, but has a counter in place of each bit.
// A counter that reaches its largest value has lost count, and stays there.
type Counting struct{ handle }

// MaxCount returns the count of a full counter: 15, 255 or 65535.
func (f *Counting) MaxCount() uint64 { return f.cells.Max() }

// Add adds key once more, and reports whether it was absent. Of all the callers
// that add an absent key at once, in any process, at most one is told so.
func (f *Counting) Add(key []byte) (isNew bool, err error) { return f.change(adding, key, false) }

// AddString is Add for text, which the file's key form turns into the key.
func (f *Counting) AddString(key string) (isNew bool, err error) {
	return f.change(adding, mapped.StringBytes(key), true)
}

// AddMany adds keys in order, and stores in isNew[i] what Add would return for
// keys[i]. isNew may be nil.
func (f *Counting) AddMany(keys [][]byte, isNew []bool) error {
	return f.changeMany(adding, batch{keys: keys}, isNew)
}

// AddManyStrings is AddMany for text. If one does not fit the key form, those
// before it have been added.
func (f *Counting) AddManyStrings(keys []string, isNew []bool) error {
	return f.changeMany(adding, batch{texts: keys}, isNew)
}

// Remove takes back one Add of key. If key is absent, it changes nothing and
// returns false.
//
// Call it only for an Add that has returned, and once for each. The filter
// cannot tell a false positive from a key that was added: removing one takes
// counts that belong to other keys, which may then test absent.
func (f *Counting) Remove(key []byte) (removed bool, err error) {
	return f.change(removing, key, false)
}

// RemoveString is Remove for text.
func (f *Counting) RemoveString(key string) (removed bool, err error) {
	return f.change(removing, mapped.StringBytes(key), true)
}

// RemoveMany removes keys in order, and stores in removed[i] what Remove would
// return for keys[i]. removed may be nil.
func (f *Counting) RemoveMany(keys [][]byte, removed []bool) error {
	return f.changeMany(removing, batch{keys: keys}, removed)
}

// RemoveManyStrings is RemoveMany for text. If one does not fit the key form,
// those before it have been removed.
func (f *Counting) RemoveManyStrings(keys []string, removed []bool) error {
	return f.changeMany(removing, batch{texts: keys}, removed)
}

// Count returns the least of the key's counters. Unless that is MaxCount, it is no
// less than the key's adds minus its removes. It is more about as often as an
// absent key tests present.
func (f *Counting) Count(key []byte) (uint64, error) { return f.count(key, false) }

// CountString is Count for text.
func (f *Counting) CountString(key string) (uint64, error) {
	return f.count(mapped.StringBytes(key), true)
}

// CountMany stores in counts[i] what Count would return for keys[i].
func (f *Counting) CountMany(keys [][]byte, counts []uint64) error {
	return f.countMany(batch{keys: keys}, counts)
}

// CountManyStrings is CountMany for text.
func (f *Counting) CountManyStrings(keys []string, counts []uint64) error {
	return f.countMany(batch{texts: keys}, counts)
}

func (f *Counting) count(key []byte, text bool) (n uint64, err error) {
	key, held, err := f.keys.convert(key, text)
	if err != nil {
		return 0, err
	}
	defer held.release()
	err = f.file.Read(func() error {
		if n = f.least(key); n > 0 && f.excepted(key) {
			n = 0
		}
		return nil
	})
	if err != nil {
		return 0, err
	}
	return n, nil
}

func (f *Counting) countMany(b batch, counts []uint64) error {
	return f.each(b, len(counts), reading, func(at int, keys [][]byte) {
		f.eachCells(keys, func(i int, cells []uint64) {
			n := f.leastOf(cells)
			if n > 0 && f.excepted(keys[i]) {
				n = 0
			}
			counts[at+i] = n
		})
	})
}
