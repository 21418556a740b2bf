package bloomfile

import (
	"fmt"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/mapped"
)

// each calls fn under one guard for each chunk of b, whose results have so much room.
func (c *handle) each(b batch, room int, act action, fn func(at int, keys [][]byte)) error {
	if room < b.len() {
		return c.file.WrapPath(fmt.Errorf("the slice for results has length %d, and the batch %d", room, b.len()))
	}
	run := func() error {
		return c.keys.chunks(b, func(at int, keys [][]byte) {
			pace := c.file.BeginBatch()
			if pace.Cold {
				c.fetch(keys)
			}
			fn(at, keys)
			c.file.EndBatch(pace, len(keys))
		})
	}
	if act == reading {
		return c.file.Read(run)
	}
	return c.file.Write(run)
}

// fetch asks the disk for the pages of keys, all at once.
func (c *handle) fetch(keys [][]byte) {
	var buf [format.MaxHashes]uint64
	for _, key := range keys {
		last := ^uint64(0)
		for _, cell := range c.probe.AppendPositions(buf[:0], key) {
			if word := cell >> c.cells.Shift(); word/mapped.BlockWords != last {
				c.file.Fetch(word)
				last = word / mapped.BlockWords
			}
		}
	}
}
