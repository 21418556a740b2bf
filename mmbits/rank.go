package mmbits

import (
	"fmt"
	"math/bits"
	"sync"
	"sync/atomic"

	"github.com/bitstore/bitstore/internal/atom"
	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/words"
)

// Rank returns the number of values in the set that are at most v.
//
// On a sealed file, the first call of Rank or Select reads the whole body, and builds an index on
// the Go heap that is under 1% of the body's size. Later calls read at most 256 bytes of the file.
// On a live file, every call counts from the start of the range.
func (b *Bitmap) Rank(v int64) (n uint64, err error) {
	if !b.ranks.sealed.Load() || v < b.values.Min {
		return b.CountRange(b.values.Min, v)
	}
	index, err := b.ranks.get(b.file)
	if err != nil {
		return 0, err
	}
	if v >= b.values.Max {
		return index.total, b.file.Intact()
	}
	err = b.file.Read(func() error { n = index.rank(b.file.Body, b.values.cell(v)); return nil })
	return n, err
}

// Select returns the value at index n of the set in ascending order, so Select(0) is the lowest
// value. If the set has n values or fewer, ok is false. See [Bitmap.Rank] for its cost.
func (b *Bitmap) Select(n uint64) (v int64, ok bool, err error) {
	if !b.ranks.sealed.Load() {
		return b.selectByCounting(n)
	}
	index, err := b.ranks.get(b.file)
	if err != nil {
		return 0, false, err
	}
	if n >= index.total {
		return 0, false, b.file.Intact()
	}
	s, rest := index.locate(n)
	var cell uint64
	if err := b.file.Read(func() error { cell, _, ok = selectIn(s.From, b.file.Body[s.From:s.To], rest); return nil }); err != nil {
		return 0, false, err
	}
	if !ok || cell >= b.size {
		return 0, false, b.file.WrapPath(errLostValues)
	}
	return b.values.value(cell), true, nil
}

var errLostValues = fmt.Errorf("%w: its values are not where they were sealed; fetch or build it again", ErrCorrupt)

func (b *Bitmap) selectByCounting(n uint64) (v int64, ok bool, err error) {
	var cell uint64
	ok, err = b.search(b.stored(b.file.All()), func(at uint64, part []uint64) (found bool) {
		for len(part) > 0 && !found {
			block := part[:min(len(part), mapped.BlockWords)]
			if count := words.Count(block); count <= n {
				n -= count
			} else { // A writer may clear some of these bits before selectIn reads them.
				cell, n, found = selectIn(at, block, n)
			}
			at, part = at+mapped.BlockWords, part[len(block):]
		}
		return found
	})
	if !ok || cell >= b.size {
		return 0, false, err
	}
	return b.values.value(cell), true, nil
}

// selectIn finds the set bit with index n in part, which starts at the body word at. If part has
// too few set bits, rest is n minus their number.
func selectIn(at uint64, part []uint64, n uint64) (cell, rest uint64, found bool) {
	for i := range part {
		x := atom.Load(&part[i])
		count := uint64(bits.OnesCount64(x))
		if count > n {
			for range n {
				x &= x - 1
			}
			return 64*(at+uint64(i)) + uint64(bits.TrailingZeros64(x)), 0, true
		}
		n -= count
	}
	return 0, n, false
}

// A lazyIndex builds a sealed bitmap's rankIndex on first use. It does not cache an error, because
// the cause may be temporary.
type lazyIndex struct {
	sealed atomic.Bool // the file was sealed when it was opened, or later through this handle
	index  atomic.Pointer[rankIndex]
	making sync.Mutex
}

func (l *lazyIndex) get(file *mapped.File) (*rankIndex, error) {
	if index := l.index.Load(); index != nil {
		return index, nil
	}
	l.making.Lock()
	defer l.making.Unlock()
	if index := l.index.Load(); index != nil {
		return index, nil
	}
	index, err := newRankIndex(file)
	l.index.Store(index)
	return index, err
}
