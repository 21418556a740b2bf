package interop

import (
	"math/bits"

	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/words"
)

const (
	// containerWords is the size of a Roaring container, and of two checksum blocks.
	containerWords = 1 << 16 / 64
	windowWords    = mapped.ChunkWords
)

// repack shifts vs into words in which bit 0 is the value r.Min. It passes them to emit in
// ascending runs of whole containers. Each run contains a value, and lies within one window. For a
// value outside r, repack returns the error from outside.
func repack(vs values, r Range, outside func(v int64) error, emit func(at uint64, ws []uint64) error) error {
	size := min(uint64(r.Max-r.Min)/64/containerWords+1, windowWords/containerWords) * containerWords
	w := window{buf: make([]uint64, size), emit: emit}
	err := vs(func(base int64, ws []uint64) error {
		skip := words.FirstNonzero(ws)
		if skip == len(ws) {
			return nil
		}
		for ws[len(ws)-1] == 0 {
			ws = ws[:len(ws)-1]
		}
		low := bits.TrailingZeros64(ws[skip])
		first, last := base+int64(64*skip+low), base+int64(64*(len(ws)-1)+bits.Len64(ws[len(ws)-1])-1)
		switch {
		case first < r.Min:
			return outside(first)
		case last > r.Max:
			return outside(last)
		}
		// The first word may start before r.Min, so count from one word earlier.
		bit := uint64(first-r.Min) + 64 - uint64(low)
		return w.putShifted(bit/64-1, uint(bit%64), ws[skip:])
	})
	if err != nil {
		return err
	}
	return w.flush()
}

// window gathers words that arrive in ascending order.
type window struct {
	buf      []uint64
	start    uint64 // the index of buf[0]; a multiple of windowWords
	from, to uint64 // the part of buf that is in use
	emit     func(at uint64, ws []uint64) error
}

// putShifted adds ws, shifted up by shift bits, starting at the word at. at may be -1 if no bit
// lands in that word.
func (w *window) putShifted(at uint64, shift uint, ws []uint64) error {
	var carry uint64
	if shift != 0 {
		for i, word := range ws {
			ws[i], carry = word<<shift|carry, word>>(64-shift)
		}
	}
	if ws[0] == 0 {
		at, ws = at+1, ws[1:]
	}
	if err := w.put(at, ws); err != nil {
		return err
	}
	return w.put(at+uint64(len(ws)), []uint64{carry})
}

func (w *window) put(at uint64, ws []uint64) error {
	for {
		skip := words.FirstNonzero(ws)
		if skip == len(ws) {
			return nil
		}
		at, ws = at+uint64(skip), ws[skip:]
		if w.to == 0 || at-w.start >= windowWords {
			if err := w.flush(); err != nil {
				return err
			}
			w.start, w.from = at-at%windowWords, at%windowWords/containerWords*containerWords
		}
		dst := w.buf[at-w.start:]
		dst = dst[:min(len(dst), len(ws))]
		words.Or.Apply(dst, ws)
		at, ws = at+uint64(len(dst)), ws[len(dst):]
		w.to = at - w.start
	}
}

func (w *window) flush() error {
	if w.to == 0 {
		return nil
	}
	used := w.buf[w.from : (w.to+containerWords-1)/containerWords*containerWords]
	err := w.emit(w.start+w.from, used)
	clear(used)
	w.to = 0
	return err
}
