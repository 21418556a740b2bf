package mmbits

import (
	"iter"
	"math"
	"math/bits"

	"github.com/bitstore/bitstore/internal/atom"
	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/words"
)

// All yields the values in the set, in ascending order. If an error occurs, All yields the error
// and stops, so a loop that receives no error has seen every value:
//
//	for v, err := range b.All() {
//		if err != nil {
//			return err
//		}
//		...
//	}
//
// The loop's body may use the bitmap, and even close it. A value that is added or removed during
// the loop may or may not be seen.
func (b *Bitmap) All() iter.Seq2[int64, error] { return b.Between(b.values.Min, b.values.Max) }

// Between is like All for the values from first to last, inclusive.
func (b *Bitmap) Between(first, last int64) iter.Seq2[int64, error] {
	return func(yield func(int64, error) bool) {
		for found, err := range b.nonzero(b.values.run(first, last)) {
			if err != nil {
				yield(0, err)
				return
			}
			for _, w := range found {
				for x := w.bits; x != 0; x &= x - 1 {
					if !yield(b.values.value(64*w.at+uint64(bits.TrailingZeros64(x))), nil) {
						return
					}
				}
			}
		}
	}
}

// Entry is a value and its count.
type Entry struct {
	Value int64
	Count uint64
}

// All yields the values whose count is not zero, in ascending order. It reports errors in the same
// way as [Bitmap.All].
func (c *Counters) All() iter.Seq2[Entry, error] { return c.WithCount(1, math.MaxUint64) }

// WithCount is like All for the values whose count is between least and most, inclusive. A value
// with a count of zero is never yielded, and a full counter has the count [Counters.MaxCount].
func (c *Counters) WithCount(least, most uint64) iter.Seq2[Entry, error] {
	return func(yield func(Entry, error) bool) {
		full, cellBit := c.width.Max(), uint64(c.width)-1
		log2Width := bits.Len64(cellBit)
		for found, err := range c.nonzero(run{0, c.size}.bits(c.width)) {
			if err != nil {
				yield(Entry{}, err)
				return
			}
			for _, w := range found {
				for x := w.bits; x != 0; {
					low := uint64(bits.TrailingZeros64(x)) &^ cellBit
					e := Entry{c.values.value((64*w.at + low) >> log2Width), x >> low & full}
					if least <= e.Count && e.Count <= most && !yield(e, nil) {
						return
					}
					x &^= full << low
				}
			}
		}
	}
}

// A word is a copy of the body word at an index.
type word struct{ at, bits uint64 }

// nonzero yields copies of the nonzero words of r, one block at a time. It yields outside the
// guard, because we must not recover from a fault in the caller's loop body, and because on some
// systems a Close in the loop body would wait for the guard.
func (c *handle) nonzero(r run) iter.Seq2[[]word, error] {
	return func(yield func([]word, error) bool) {
		span := r.span()
		buf := make([]word, min(mapped.BlockWords, span.To-span.From))
		for s := range c.stored(span) {
			for s.From < s.To {
				var found []word
				err := c.file.Read(func() error {
					s.From += uint64(words.FirstNonzero(c.file.Body[s.From:s.To]))
					end := min(s.To, s.From+uint64(len(buf)))
					found, s.From = gather(buf, r, s.From, c.file.Body[s.From:end]), end
					return nil
				})
				if !yield(found, err) || err != nil {
					return
				}
			}
		}
		// A file that was truncated and then extended again looks like one long hole.
		if err := c.file.Intact(); err != nil {
			yield(nil, err)
		}
	}
}

// gather copies the nonzero words of part into buf, masked to the bits of r. It avoids branching on
// each word, because in a sparse set that branch is unpredictable.
func gather(buf []word, r run, at uint64, part []uint64) []word {
	n := 0
	for i := range part {
		x := atom.Load(&part[i])
		buf[n] = word{at + uint64(i), x}
		n += int((x | -x) >> 63)
	}
	if n > 0 {
		buf[0].bits &= r.mask(buf[0].at)
		buf[n-1].bits &= r.mask(buf[n-1].at)
	}
	return buf[:n]
}
