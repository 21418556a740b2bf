package mmbits

import (
	"iter"
	"math/bits"

	"github.com/bitstore/bitstore/internal/atom"
	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/words"
)

// Lowest returns the lowest value in the set. ok is false if the set is empty.
func (b *Bitmap) Lowest() (v int64, ok bool, err error) { return b.firstSet(run{0, b.size}) }

// Highest returns the highest value in the set. ok is false if the set is empty.
func (b *Bitmap) Highest() (v int64, ok bool, err error) {
	// Holes can only be skipped in the forward direction, so search backwards from the end in
	// windows that double in size.
	all := run{0, b.size}
	for end, size := all.span().To, uint64(mapped.BlockWords); end > 0 && !ok && err == nil; size *= 2 {
		window := mapped.Span{From: end - min(end, size), To: end}
		_, err = b.search(b.stored(window), func(at uint64, part []uint64) bool {
			for i, least := len(part)-1, words.FirstNonzero(part); i >= least; i-- {
				word := at + uint64(i)
				if x := atom.Load(&part[i]) & all.mask(word); x != 0 {
					v, ok = b.values.value(64*word+uint64(bits.Len64(x)-1)), true
					break
				}
			}
			return false
		})
		end = window.From
	}
	return v, ok && err == nil, err
}

// NextSet returns the lowest value in the set that is at least from. ok is false if there is none.
func (b *Bitmap) NextSet(from int64) (v int64, ok bool, err error) {
	// The next value is often nearby, and can then be found without a system call.
	r := b.values.run(from, b.values.Max)
	middle := min(r.to, (r.from/64+b.near)*64)
	if v, ok, err = b.firstSet(run{r.from, middle}); ok || err != nil {
		return v, ok, err
	}
	return b.firstSet(run{middle, r.to})
}

func (b *Bitmap) firstSet(r run) (v int64, ok bool, err error) {
	return b.next(r, b.stored(r.span()), words.FirstNonzero, 0)
}

// NextClear returns the lowest value of the range that is at least from and is not in the set. ok
// is false if there is none.
func (b *Bitmap) NextClear(from int64) (v int64, ok bool, err error) {
	r := b.values.run(from, b.values.Max)
	return b.next(r, mapped.Chunks(mapped.Only(r.span())), words.FirstNotFull, ^uint64(0))
}

// next finds the first bit of r that differs from the bits of dull, which are all zeros or all
// ones. skip returns the number of leading words that equal dull.
func (b *Bitmap) next(r run, chunks iter.Seq[mapped.Span], skip func([]uint64) int, dull uint64) (v int64, ok bool, err error) {
	ok, err = b.search(chunks, func(at uint64, part []uint64) bool {
		for i := skip(part); i < len(part); i += 1 + skip(part[i+1:]) {
			word := at + uint64(i)
			if x := (atom.Load(&part[i]) ^ dull) & r.mask(word); x != 0 {
				v = b.values.value(64*word + uint64(bits.TrailingZeros64(x)))
				return true
			}
		}
		return false
	})
	return v, ok, err
}

// Claim adds the lowest value that is at least from and is not in the set, and returns it. ok is
// false if there is none. No two callers, in any processes, get the same value unless it was
// cleared in between, so a bitmap can be used to allocate ids.
//
// The search time is proportional to the number of values that it skips. To claim many values,
// start each search at the last value claimed.
func (b *Bitmap) Claim(from int64) (v int64, ok bool, err error) {
	if err := b.file.Read(b.file.CheckWrite); err != nil {
		return 0, false, err
	}
	for {
		if from, ok, err = b.NextClear(from); !ok {
			return 0, false, err
		}
		if ok, err = b.Set(from); ok || err != nil {
			return from, ok, err
		}
	}
}
