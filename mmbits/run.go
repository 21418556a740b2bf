package mmbits

import (
	"iter"
	"math/bits"
	"sync/atomic"

	"github.com/bitstore/bitstore/internal/atom"
	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/words"
)

// A run is a half-open range of bits in a body. In a bitmap each bit is a cell; for a counter map,
// see the method bits.
type run struct{ from, to uint64 }

// bits converts a run of cells to the run of their bits.
func (r run) bits(width words.Width) run { return run{r.from * uint64(width), r.to * uint64(width)} }

// span returns the words that r overlaps.
func (r run) span() mapped.Span {
	if r.from >= r.to {
		return mapped.Span{}
	}
	return mapped.Span{From: r.from / 64, To: (r.to + 63) / 64}
}

// mask returns the bits of r in a word of its span.
func (r run) mask(word uint64) uint64 {
	mask := ^uint64(0)
	if word == r.from/64 {
		mask <<= r.from % 64
	}
	if word == r.to/64 {
		mask &= 1<<(r.to%64) - 1
	}
	return mask
}

// count returns the number of set bits of r in part, which starts at the word at, within r's span.
func (r run) count(at uint64, part []uint64) uint64 {
	edge := func(i int) uint64 {
		return uint64(bits.OnesCount64(atom.Load(&part[i]) & r.mask(at+uint64(i))))
	}
	last := len(part) - 1
	if last == 0 {
		return edge(0)
	}
	return edge(0) + words.Count(part[1:last]) + edge(last)
}

// stored yields, in order, the chunks of s that may contain nonzero words.
func (c *handle) stored(s mapped.Span) iter.Seq[mapped.Span] {
	return func(yield func(mapped.Span) bool) {
		if s.To-s.From <= c.near {
			if s.From < s.To {
				yield(s)
			}
			return
		}
		for chunk := range mapped.Chunks(c.file.Extents(s)) {
			if c.file.FetchSpan(chunk); !yield(chunk) {
				return
			}
		}
	}
}

// search calls fn under the guard on each of chunks, until fn returns true.
func (c *handle) search(chunks iter.Seq[mapped.Span], fn func(at uint64, part []uint64) bool) (found bool, err error) {
	err = c.file.Read(func() error {
		for s := range chunks {
			if found = fn(s.From, c.file.Body[s.From:s.To]); found {
				break
			}
		}
		return nil
	})
	return found && err == nil, err
}

// SetRange adds the values from first to last, inclusive, and returns how many of them were absent.
// Like ClearRange and FlipRange, it is atomic for each value, and writes nothing if either end is
// out of range.
func (b *Bitmap) SetRange(first, last int64) (changed uint64, err error) {
	return b.writeRange(words.Or, first, last)
}

// ClearRange removes the values from first to last, inclusive, and returns how many of them were
// present.
func (b *Bitmap) ClearRange(first, last int64) (changed uint64, err error) {
	return b.writeRange(words.AndNot, first, last)
}

// FlipRange flips the values from first to last, inclusive.
func (b *Bitmap) FlipRange(first, last int64) error {
	_, err := b.writeRange(words.Xor, first, last)
	return err
}

func (b *Bitmap) writeRange(op words.Op, first, last int64) (changed uint64, err error) {
	err = b.file.Write(func() error {
		if err := b.values.checkRun(first, last); err != nil {
			return b.file.WrapPath(err)
		}
		r := b.values.run(first, last)
		chunks := mapped.Chunks(mapped.Only(r.span()))
		if op == words.AndNot {
			chunks = b.stored(r.span())
		}
		for s := range chunks {
			var moved int64
			for at := s.From; at < s.To; at++ {
				old, now := op.MergeWord(&b.file.Body[at], r.mask(at))
				changed += uint64(bits.OnesCount64(old ^ now))
				moved += int64(bits.OnesCount64(now) - bits.OnesCount64(old))
			}
			if err := b.finishWrite(moved); err != nil {
				return err
			}
		}
		return nil
	})
	return changed, err
}

// Count returns the number of values in the set. A sealed file stores this number in its header.
// For a live file, Count reads the body, using every core.
func (b *Bitmap) Count() (uint64, error) {
	if h := &b.file.Header; h.Sealed {
		return h.SetCells, b.file.Intact()
	}
	return b.CountRange(b.values.Min, b.values.Max)
}

// CountRange returns how many of the values from first to last are in the set.
// The ends may lie outside the file's range.
func (b *Bitmap) CountRange(first, last int64) (n uint64, err error) {
	r := b.values.run(first, last)
	s := r.span()
	if s.To-s.From <= b.near {
		_, err = b.search(b.stored(s), func(at uint64, part []uint64) bool {
			n += r.count(at, part)
			return false
		})
		return n, err
	}
	var total atomic.Uint64
	err = b.file.ScanParallel(s, func(at uint64, part []uint64) error {
		total.Add(r.count(at, part))
		return nil
	})
	return total.Load(), err
}
