package mmbits

import (
	"fmt"

	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/words"
)

// load returns v's cell, or 0 if it has none.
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

// An edit changes a cell of body atomically. It returns what the cell held, and
// by how much that moved.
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

// finishWrite ends a guarded write that moved the item count by so much.
func (c *handle) finishWrite(moved int64) error {
	if moved != 0 {
		c.file.AddItems(moved)
	}
	return c.file.Check()
}

// groupSize is how many cells of a batch are fetched before any is used.
const groupSize = 128

// A group is the part of a batch that is being worked on.
type group struct {
	at     int // the index in the batch of its first value
	n      int
	cells  [groupSize]uint64
	timing mapped.Batch
}

// nextGroup moves g on through vs, and returns its cells, which are on their
// way into the cache. After the last group it returns none.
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
	if g.timing = c.file.BeginBatch(); g.timing.Cold {
		for _, cell := range cells {
			if cell < c.size {
				c.file.Fetch(cell >> c.width.Shift())
			}
		}
	}
	words.Prefetch(c.file.Body, cells, c.width.Shift())
	return cells
}

// checkRoom reports whether n results fit a slice of length room.
func (c *handle) checkRoom(n, room int) error {
	if room < n {
		return mapped.Invalid(c.file.Path, fmt.Errorf("%d values, but room for only %d results", n, room))
	}
	return nil
}

// checkBatch reports why vs cannot be written, with results in a slice of
// length room if they are wanted.
func (c *handle) checkBatch(vs []int64, wanted bool, room int) error {
	if wanted && room < len(vs) {
		return c.checkRoom(len(vs), room)
	}
	return c.file.WrapPath(c.values.check(vs...))
}
