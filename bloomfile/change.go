package bloomfile

import (
	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/probe"
)

// An action is what a call does to its keys.
type action int

const (
	reading action = iota
	adding
	removing
)

// change adds or removes one key, in a filter of any kind and layout.
func (c *handle) change(act action, key []byte, text bool) (result bool, err error) {
	key, held, err := c.keys.convert(key, text)
	if err != nil {
		return false, err
	}
	defer held.release()
	err = c.file.Write(func() error {
		if c.pagedBits {
			result = c.probe.Add(c.probe.Locate(key))
		} else {
			var buf [format.MaxHashes]uint64
			result = c.changeCells(act, c.cellsOf(buf[:0], key))
		}
		if result {
			c.countItems(act, 1, 1)
		} else {
			c.countItems(act, 1, 0)
		}
		return nil
	})
	return result && err == nil, err
}

// changeMany adds or removes a batch of keys. results may be nil.
func (c *handle) changeMany(act action, b batch, results []bool) error {
	room := len(results)
	if results == nil {
		room = b.len()
	}
	return c.each(b, room, act, func(at int, keys [][]byte) {
		var unwanted [probe.MaxBatch]bool
		out, trues := unwanted[:], 0
		if results != nil {
			out = results[at:]
		}
		if c.pagedBits {
			trues = c.probe.AddMany(keys, out)
		} else {
			c.eachCells(keys, func(i int, cells []uint64) {
				if out[i] = c.changeCells(act, cells); out[i] {
					trues++
				}
			})
		}
		c.countItems(act, len(keys), trues)
	})
}

// countItems records what so many calls changed, of which trues returned true.
func (c *handle) countItems(act action, calls, trues int) {
	n := trues
	if act == removing {
		n = -trues
	} else if c.cells > 1 { // Every add changes a counting filter.
		n = calls
	}
	if n != 0 {
		c.file.AddItems(int64(n))
	}
}
