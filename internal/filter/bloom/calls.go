package bloom

import (
	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/probe"
)

// Has implements filter.Body.
func (b *Body) Has(key []byte) (found bool, err error) {
	err = b.Read(func() error {
		if b.pagedBits {
			found = b.probe.Has(key)
		} else {
			found = b.least(key) > 0
		}
		return nil
	})
	return found && err == nil, err
}

// HasMany implements filter.Body.
func (b *Body) HasMany(keys [][]byte, found []bool) error {
	return b.Read(func() error {
		defer b.EndBatch(b.beginBatch(mapped.Reading, keys), len(keys))
		if b.pagedBits {
			b.probe.HasMany(keys, found)
		} else {
			b.eachCells(keys, func(i int, cells []uint64) { found[i] = b.leastOf(cells) > 0 })
		}
		return nil
	})
}

// Count returns the smallest value among the key's cells.
func (b *Body) Count(key []byte) (n uint64, err error) {
	err = b.Read(func() error { n = b.least(key); return nil })
	return n, err
}

// CountMany is Count for a batch.
func (b *Body) CountMany(keys [][]byte, counts []uint64) error {
	return b.Read(func() error {
		defer b.EndBatch(b.beginBatch(mapped.Reading, keys), len(keys))
		b.eachCells(keys, func(i int, cells []uint64) { counts[i] = b.leastOf(cells) })
		return nil
	})
}

// Add implements filter.Body.
func (b *Body) Add(key []byte) (bool, error) { return b.change(adding, key) }

// AddMany implements filter.Body.
func (b *Body) AddMany(keys [][]byte, isNew []bool) error { return b.changeMany(adding, keys, isNew) }

// Remove undoes one Add in a counting filter, and reports whether the key was present. If the key is absent, Remove
// does nothing.
func (b *Body) Remove(key []byte) (bool, error) { return b.change(removing, key) }

// RemoveMany is Remove for a batch.
func (b *Body) RemoveMany(keys [][]byte, removed []bool) error {
	return b.changeMany(removing, keys, removed)
}

// An action is what a write does to its keys.
type action bool

const (
	adding   action = true
	removing action = false
)

func (b *Body) change(act action, key []byte) (result bool, err error) {
	err = b.Write(func() error {
		if b.pagedBits {
			result = b.probe.AddAt(b.probe.Locate(key))
		} else {
			var buf [format.MaxHashes]uint64
			result = b.changeCells(act, b.cellsOf(buf[:0], key))
		}
		b.countItems(act, 1, probe.Count(result))
		return nil
	})
	return result && err == nil, err
}

func (b *Body) changeMany(act action, keys [][]byte, results []bool) error {
	return b.Write(func() error {
		defer b.EndBatch(b.beginBatch(mapped.Writing, keys), len(keys))
		trues := 0
		if b.pagedBits {
			trues = b.probe.AddMany(keys, results)
		} else {
			b.eachCells(keys, func(i int, cells []uint64) {
				results[i] = b.changeCells(act, cells)
				trues += probe.Count(results[i])
			})
		}
		b.countItems(act, len(keys), trues)
		return nil
	})
}

// countItems updates the item count after a batch of adds or removals. calls is the number of keys, and trues is the
// number of them whose result was true.
func (b *Body) countItems(act action, calls, trues int) {
	n := trues
	if act == removing {
		n = -trues
	} else if b.cells > 1 { // Every add changes a counting filter.
		n = calls
	}
	if n != 0 {
		b.AddItems(int64(n))
	}
}

// beginBatch starts a [mapped.Batch]. If the file is cold, meaning that recent batches waited for the disk, it loads
// the keys' pages. It needs the guard.
func (b *Body) beginBatch(use mapped.Use, keys [][]byte) mapped.Batch {
	batch := b.BeginBatch(use)
	for batch.NextPass() {
		var buf [format.MaxHashes]uint64
		for _, key := range keys {
			last := ^uint64(0)
			for _, cell := range b.probe.AppendPositions(buf[:0], key) {
				if word := cell >> b.cells.Shift(); word/mapped.BlockWords != last {
					batch.Load(word)
					last = word / mapped.BlockWords
				}
			}
		}
	}
	return batch
}
