package mmbits

import (
	"github.com/bitstore/bitstore/internal/mapped"
)

// An operand reads a bitmap as if it had a different range, called the frame: bit 0 of word 0 is
// the frame's Min. It never reads a hole. It caches the position of the last hole, so each
// goroutine needs its own copy.
type operand struct {
	b *Bitmap
	// The frame's word i starts at bit shift of the bitmap's word i+offset.
	offset int64
	shift  uint64
	// words is the length of the body, or 0 if the body does not overlap the frame.
	words int64

	// The body is a hole from the word asked up to the span data, and may have values within data.
	asked int64
	data  mapped.Span
}

func newOperand(b *Bitmap, frame Range) operand {
	if b.values.clip(frame.Min, frame.Max).empty() {
		return operand{b: b}
	}
	// Ranges that overlap are less than 2^62 apart, so this cannot overflow.
	apart := frame.Min - b.values.Min
	return operand{b: b, offset: apart >> 6, shift: uint64(apart & 63), words: int64(len(b.file.Body))}
}

// extent returns the first range of body words at or after at that is not a hole. If there is none,
// from and to are equal.
func (o *operand) extent(at int64) (from, to int64) {
	if at = max(at, 0); at >= o.words {
		return at, at
	}
	if at < o.asked || at >= int64(o.data.To) {
		end := uint64(o.words)
		o.asked, o.data = at, mapped.Span{From: end, To: end}
		for e := range o.b.file.Extents(mapped.Span{From: uint64(at), To: end}) {
			o.data = e
			break
		}
	}
	return max(at, int64(o.data.From)), int64(o.data.To)
}

// next returns the first span of whole blocks of the frame, between the words at and end, in which
// the bitmap may have values. If there is none, the span starts at end.
func (o *operand) next(at, end uint64) mapped.Span {
	from, to := o.extent(int64(at) + o.offset)
	if from == to {
		return mapped.Span{From: end, To: end}
	}
	if o.shift != 0 {
		from-- // A word's low bits belong to the previous word of the frame.
	}
	const block = mapped.BlockWords
	return mapped.Span{
		From: min(end, uint64(max(from-o.offset, int64(at)))/block*block),
		To:   min(end, (uint64(to-o.offset)+block-1)/block*block),
	}
}

// fetch starts reading from disk the first extent within s, a span of the frame's words.
func (o *operand) fetch(s mapped.Span) {
	from, to := o.extent(int64(s.From) + o.offset)
	if to = min(to, int64(s.To)+o.offset); from < to {
		o.b.file.FetchSpan(mapped.Span{From: uint64(from), To: uint64(to)})
	}
}

// read returns n words of the frame, starting at the word at. It returns the mapped words if it
// can, and otherwise a copy in buf, which must have room for n+1 words. It must run under the
// bitmap's guard.
func (o *operand) read(at uint64, n int, buf []uint64) []uint64 {
	start, body := int64(at)+o.offset, o.b.file.Body
	end := start + int64(n)
	from, to := o.extent(start)
	if o.shift == 0 && from == start && end <= min(to, int64(o.b.size/64)) {
		return body[start:end]
	}
	if o.shift != 0 {
		end++
	}
	buf = buf[:n+1]
	clear(buf)
	for ; from < min(to, end); from, to = o.extent(to) {
		to = min(to, end)
		copy(buf[from-start:], body[from:to])
		buf[to-1-start] &= run{0, o.b.size}.mask(uint64(to - 1))
	}
	if o.shift != 0 {
		down, up := o.shift%64, (64-o.shift)%64
		for i, above := range buf[1:] {
			buf[i] = buf[i]>>down | above<<up
		}
	}
	return buf[:n]
}
