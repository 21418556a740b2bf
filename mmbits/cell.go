package mmbits

import (
	"fmt"

	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/words"
)

// load returns the content of v's cell, or 0 if v is out of range.
func (c *handle) load(v int64) (n uint64, err error) {
	_, err = c.file.Ask(func() (bool, error) {
		if i := c.values.cell(v); i < c.size {
			n = c.width.Load(c.file.Body, i)
		}
		return false, nil
	})
	if err != nil {
		return 0, err
	}
	return n, nil
}

// An edit changes a cell of body atomically. It returns the cell's old value, and the amount by
// which the value changed.
type edit func(width words.Width, body []uint64, cell uint64) (old uint64, moved int64)

func (c *handle) edit(v int64, e edit) (old uint64, err error) {
	_, err = c.file.Ask(func() (bool, error) {
		if err := c.file.CheckWrite(); err != nil {
			return false, err
		}
		if !c.values.Contains(v) {
			return false, c.file.WrapPath(c.values.check(v))
		}
		var moved int64
		old, moved = e(c.width, c.file.Body, c.values.cell(v))
		return false, c.finishWrite(moved)
	})
	return old, err
}

// finishWrite completes a write under the guard, and adds moved to the item count.
func (c *handle) finishWrite(moved int64) error {
	if moved != 0 {
		c.file.AddItems(moved)
	}
	return c.file.Check()
}

// groupSize is the number of cells of a batch that are prefetched before any of them is used.
const groupSize = 128

// A group is the part of a batch that is being worked on.
type group struct {
	at     int // the index in the batch of its first value
	n      int
	cells  [groupSize]uint64
	use    mapped.Use
	timing mapped.Batch
}

// nextGroup advances g to the next group of vs, starts prefetching its cells, and returns them.
// After the last group it returns an empty slice.
func (c *handle) nextGroup(g *group, vs []int64) []uint64 {
	if g.n > 0 {
		c.file.EndBatch(g.timing, g.n)
	}
	g.at += g.n
	g.n = min(groupSize, len(vs)-g.at)
	cells, values := g.cells[:g.n], c.values
	for i, v := range vs[g.at:][:g.n] {
		cells[i] = values.cell(v)
	}
	for g.timing = c.file.BeginBatch(g.use); g.timing.NextPass(); {
		for _, cell := range cells {
			if cell < c.size {
				g.timing.Load(cell >> c.width.Shift())
			}
		}
	}
	words.Prefetch(c.file.Body, cells, c.width.Shift())
	return cells
}

// checkRoom returns an error unless n results fit in a slice of length room.
func (c *handle) checkRoom(n, room int) error {
	if room < n {
		return mapped.Invalid(c.file.Path, fmt.Errorf("%d values, but room for only %d results", n, room))
	}
	return nil
}

// checkBatch returns an error if any of vs is out of range, or if results are wanted and do not fit
// in a slice of length room.
func (c *handle) checkBatch(vs []int64, wanted bool, room int) error {
	if wanted && room < len(vs) {
		return c.checkRoom(len(vs), room)
	}
	return c.file.WrapPath(c.values.check(vs...))
}
