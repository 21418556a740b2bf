package bloomfile

import (
	"slices"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/probe"
	"github.com/bitstore/bitstore/internal/words"
)

// The calls here work cell by cell, so they serve every layout and width. They
// all need the guard.

// cellsOf appends the key's cells to buf, and starts loading them.
func (c *handle) cellsOf(buf []uint64, key []byte) []uint64 {
	cells := c.probe.AppendPositions(buf, key)
	words.Prefetch(c.file.Body, cells[len(buf):], c.cells.Shift())
	return cells
}

// eachCells calls fn with the cells of each key in turn, which have been loading for a while.
func (c *handle) eachCells(keys [][]byte, fn func(i int, cells []uint64)) {
	s := getScratch()
	defer s.release()
	k := int(c.probe.K)
	for at := 0; at < len(keys); {
		n := min(len(keys)-at, len(s.cells)/k)
		cells := s.cells[:0]
		for _, key := range keys[at : at+n] {
			cells = c.cellsOf(cells, key)
		}
		for i := range n {
			fn(at+i, cells[i*k:][:k])
		}
		at += n
	}
}

// least returns the least of the key's cells.
func (c *handle) least(key []byte) uint64 {
	var buf [format.MaxHashes]uint64
	return c.leastOf(c.cellsOf(buf[:0], key))
}

func (c *handle) leastOf(cells []uint64) uint64 {
	least := c.cells.Max()
	for _, cell := range cells {
		if least = min(least, c.cells.Load(c.file.Body, cell)); least == 0 {
			break
		}
	}
	return least
}

// changeCells adds or removes the key that has these cells, which it may reorder.
func (c *handle) changeCells(act action, cells []uint64) bool {
	switch {
	case c.cells == 1:
		return c.setBits(cells)
	case act == adding:
		return c.increment(distinct(c.probe.Layout, cells))
	}
	if c.leastOf(cells) == 0 {
		return false
	}
	for _, cell := range distinct(c.probe.Layout, cells) {
		c.cells.Decrement(c.file.Body, cell)
	}
	return true
}

func (c *handle) setBits(cells []uint64) (isNew bool) {
	var claim probe.Claim
	for _, cell := range cells {
		if c.cells.Load(c.file.Body, cell) == 0 {
			claim = claim.Next(&c.file.Body[cell/64], 1<<(cell%64))
		}
	}
	return claim.Finish()
}

// increment picks its winner as a probe.Claim does: whoever raises from zero
// the last counter that it saw at zero.
func (c *handle) increment(cells []uint64) (isNew bool) {
	last := len(cells) - 1
	for last >= 0 && c.cells.Load(c.file.Body, cells[last]) != 0 {
		last--
	}
	for i, cell := range cells {
		if old := c.cells.Increment(c.file.Body, cell); i == last {
			isNew = old == 0
		}
	}
	return isNew
}

// distinct drops repeats from a key's cells, so that one add counts once in each.
func distinct(layout Layout, cells []uint64) []uint64 {
	if layout == Paged {
		return cells
	}
	slices.Sort(cells)
	return slices.Compact(cells)
}
