package bloom

import (
	"slices"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/probe"
	"github.com/bitstore/bitstore/internal/words"
)

// The methods in this file access one cell at a time, so they work for every layout and cell width. They all need the
// guard.

// cellsOf appends the numbers of the key's cells to buf, and prefetches those cells.
func (b *Body) cellsOf(buf []uint64, key []byte) []uint64 {
	cells := b.probe.AppendPositions(buf, key)
	words.Prefetch(b.Body, cells[len(buf):], b.cells.Shift())
	return cells
}

// eachCells calls fn with the cells of each key, in order. It prefetches the cells of several keys before it calls fn
// for them.
func (b *Body) eachCells(keys [][]byte, fn func(i int, cells []uint64)) {
	var buf [512]uint64
	k := int(b.probe.K)
	for at := 0; at < len(keys); {
		n := min(len(keys)-at, len(buf)/k)
		cells := mapped.NoEscape(buf[:])[:0]
		for _, key := range keys[at : at+n] {
			cells = b.cellsOf(cells, key)
		}
		for i := range n {
			fn(at+i, cells[i*k:][:k])
		}
		at += n
	}
}

// least returns the smallest value among the key's cells.
func (b *Body) least(key []byte) uint64 {
	var buf [format.MaxHashes]uint64
	return b.leastOf(b.cellsOf(buf[:0], key))
}

func (b *Body) leastOf(cells []uint64) uint64 {
	least := b.cells.Max()
	for _, cell := range cells {
		if least = min(least, b.cells.Load(b.Body, cell)); least == 0 {
			break
		}
	}
	return least
}

// changeCells adds or removes the key that has the given cells. It may reorder cells.
func (b *Body) changeCells(act action, cells []uint64) bool {
	switch {
	case b.cells == 1:
		return b.setBits(cells)
	case act == adding:
		return b.increment(distinct(&b.probe.Prober, cells))
	}
	if b.leastOf(cells) == 0 {
		return false
	}
	for _, cell := range distinct(&b.probe.Prober, cells) {
		b.cells.Decrement(b.Body, cell)
	}
	return true
}

func (b *Body) setBits(cells []uint64) (isNew bool) {
	var claim probe.Claim
	for _, cell := range cells {
		if b.cells.Load(b.Body, cell) == 0 {
			claim = claim.Next(&b.Body[cell/64], 1<<(cell%64))
		}
	}
	return claim.Finish()
}

// increment increments a key's counters, and reports whether the key is new. As in a probe.Claim, the key is new for
// the writer that raises from zero the last counter that it saw at zero.
func (b *Body) increment(cells []uint64) (isNew bool) {
	last := len(cells) - 1
	for last >= 0 && b.cells.Load(b.Body, cells[last]) != 0 {
		last--
	}
	for i, cell := range cells {
		if old := b.cells.Increment(b.Body, cell); i == last {
			isNew = old == 0
		}
	}
	return isNew
}

// distinct removes duplicates from a key's cells, so that one add increments each counter only once.
func distinct(p *probe.Prober, cells []uint64) []uint64 {
	if p.Distinct() {
		return cells
	}
	slices.Sort(cells)
	return slices.Compact(cells)
}
