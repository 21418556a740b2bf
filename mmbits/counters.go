package mmbits

import (
	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/words"
)

// Counters is an open counter map. It counts how often each integer of a range occurs, using 2, 4,
// 8 or 16 bits per counter. A counter that reaches [Counters.MaxCount] is full: the true count is
// at least that value, and neither Increment nor Decrement changes the counter again.
//
// Counter maps cannot be combined, compared or followed.
type Counters struct{ handle }

// MaxCount returns the value of a full counter: 3, 15, 255 or 65535.
func (c *Counters) MaxCount() uint64 { return c.width.Max() }

// Count returns the count of v.
func (c *Counters) Count(v int64) (uint64, error) { return c.load(v) }

// Has reports whether the count of v is above zero.
func (c *Counters) Has(v int64) (bool, error) {
	n, err := c.load(v)
	return n != 0, err
}

// HasMany stores in found[i] what Has would return for vs[i]. It is faster than calling Has in a
// loop.
func (c *Counters) HasMany(vs []int64, found []bool) error {
	err := c.checkRoom(len(vs), len(found))
	var counts [256]uint64
	for at := 0; err == nil; at += len(counts) {
		part := vs[at:min(at+len(counts), len(vs))]
		err = c.CountMany(part, counts[:])
		for i := range part {
			found[at+i] = counts[i] != 0
		}
		if at+len(part) == len(vs) {
			break
		}
	}
	return err
}

// Increment adds one to the count of v, unless the counter is full, and returns the previous count.
// If several callers race to increment a new value, exactly one of them gets 0.
func (c *Counters) Increment(v int64) (before uint64, err error) { return c.edit(v, increment) }

// Decrement subtracts one from the count of v, unless the counter is zero or full, and returns the
// previous count.
func (c *Counters) Decrement(v int64) (before uint64, err error) { return c.edit(v, decrement) }

func increment(width words.Width, body []uint64, i uint64) (old uint64, moved int64) {
	if old = width.Increment(body, i); old != width.Max() {
		moved = 1
	}
	return old, moved
}

func decrement(width words.Width, body []uint64, i uint64) (old uint64, moved int64) {
	if old = width.Decrement(body, i); old != 0 && old != width.Max() {
		moved = -1
	}
	return old, moved
}

// CountMany stores the count of vs[i] in counts[i]. It is faster than calling Count in a loop.
func (c *Counters) CountMany(vs []int64, counts []uint64) error {
	if err := c.checkRoom(len(vs), len(counts)); err != nil {
		return err
	}
	return c.file.Read(func() error {
		var g group
		for cells := c.nextGroup(&g, vs); len(cells) > 0; cells = c.nextGroup(&g, vs) {
			for i, cell := range cells {
				if counts[g.at+i] = 0; cell < c.size {
					counts[g.at+i] = c.width.Load(c.file.Body, cell)
				}
			}
		}
		return nil
	})
}

// IncrementMany calls Increment for each of vs in order, and stores the results in before, which
// may be nil. If any value is out of range, no count is changed.
func (c *Counters) IncrementMany(vs []int64, before []uint64) error {
	return c.editMany(vs, before, increment)
}

// DecrementMany is like IncrementMany, but calls Decrement for each value.
func (c *Counters) DecrementMany(vs []int64, before []uint64) error {
	return c.editMany(vs, before, decrement)
}

func (c *Counters) editMany(vs []int64, before []uint64, e edit) error {
	return c.file.Write(func() error {
		err := c.checkBatch(vs, before != nil, len(before))
		if err != nil {
			return err
		}
		g := group{use: mapped.Writing}
		for cells := c.nextGroup(&g, vs); len(cells) > 0 && err == nil; cells = c.nextGroup(&g, vs) {
			var total int64
			for i, cell := range cells {
				old, moved := e(c.width, c.file.Body, cell)
				if total += moved; before != nil {
					before[g.at+i] = old
				}
			}
			err = c.finishWrite(total)
		}
		return err
	})
}
