package mmbits

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"iter"
	"math/bits"
	"slices"
	"sync/atomic"

	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/words"
)

var (
	errNoInputs  = mapped.Classify(fs.ErrInvalid, errors.New("no bitmaps to combine"))
	errNotOpened = mapped.Classify(fs.ErrInvalid, errors.New("a bitmap is nil, or was never opened"))
)

// A setExpr is the set inputs[0] op inputs[1] op ... It is never held in memory as a whole, but is
// evaluated piece by piece over a range, called the frame.
type setExpr struct {
	op     words.Op
	inputs []*Bitmap
}

// validate checks the inputs. It must be called before any other use of f.
func (f setExpr) validate() error {
	switch {
	case len(f.inputs) == 0:
		return errNoInputs
	case slices.ContainsFunc(f.inputs, func(b *Bitmap) bool { return b == nil || b.file == nil }):
		return errNotOpened
	}
	return nil
}

// shrinks reports whether the result is a subset of the first input.
func (f setExpr) shrinks() bool { return f.op == words.And || f.op == words.AndNot }

// frames returns disjoint ranges, in ascending order, that cover the result. There may be several,
// because a single range cannot span both ends of int64.
func (f setExpr) frames() []Range {
	if f.shrinks() {
		return []Range{f.inputs[0].values}
	}
	var frames []Range
	byMin := func(a, b *Bitmap) int { return cmp.Compare(a.values.Min, b.values.Min) }
	for _, b := range slices.SortedFunc(slices.Values(f.inputs), byMin) {
		r := b.values
		if len(frames) > 0 {
			covered := frames[len(frames)-1].Max
			if r.Max <= covered {
				continue
			}
			r.Min = max(r.Min, covered+1)
		}
		frames = append(frames, r)
	}
	return frames
}

// check must be called after any use of the inputs, because a truncated input looks like a hole.
func (f setExpr) check() error {
	for _, b := range f.inputs {
		if err := b.file.Intact(); err != nil {
			return err
		}
	}
	return nil
}

// spans yields the blocks of frame in which the result may have values.
func (f setExpr) spans(frame Range) iter.Seq[mapped.Span] {
	return func(yield func(mapped.Span) bool) {
		operands := f.operands(frame)
		if f.op == words.AndNot {
			operands = operands[:1]
		}
		end := run{0, frame.size()}.span().To
		for at := uint64(0); at < end; {
			s := operands[0].next(at, end)
			for i := range operands[1:] {
				if t := operands[i+1].next(at, end); f.op == words.And {
					s = mapped.Span{From: max(s.From, t.From), To: min(s.To, t.To)}
				} else if t.From < s.From {
					s = t
				}
			}
			if s.From < s.To && !yield(s) {
				return
			}
			at = max(s.From, s.To)
		}
	}
}

func (f setExpr) operands(frame Range) []operand {
	operands := make([]operand, len(f.inputs))
	for i, b := range f.inputs {
		operands[i] = newOperand(b, frame)
	}
	return operands
}

// parallel calls fn on every core for each step of spans, which are words of frame.
func (f setExpr) parallel(frame Range, spans iter.Seq[mapped.Span], fn func(e *evaluator, at uint64, n int) error) error {
	evaluators := make([]*evaluator, mapped.Workers())
	err := mapped.Parallel(mapped.Chunks(spans), func(worker int, s mapped.Span) error {
		if evaluators[worker] == nil {
			evaluators[worker] = f.evaluator(frame)
		}
		e := evaluators[worker]
		for at, n := range e.steps(s) {
			if err := fn(e, at, n); err != nil {
				return err
			}
		}
		return nil
	})
	return cmp.Or(err, f.check())
}

// count returns the number of values in the result.
func (f setExpr) count() (uint64, error) {
	if err := f.validate(); err != nil {
		return 0, err
	}
	var total atomic.Uint64
	for _, frame := range f.frames() {
		err := f.parallel(frame, f.spans(frame), func(e *evaluator, at uint64, n int) error {
			count, err := e.count(at, n)
			total.Add(count)
			return err
		})
		if err != nil {
			return 0, err
		}
	}
	return total.Load(), nil
}

// lowest returns the lowest value of the result within frames, which must be in ascending order.
func (f setExpr) lowest(frames []Range) (v int64, ok bool, err error) {
	for _, frame := range frames {
		e := f.evaluator(frame)
		for s := range mapped.Chunks(f.spans(frame)) {
			for at, n := range e.steps(s) {
				result, err := e.result(at, n)
				if err != nil {
					return 0, false, err
				}
				if i := words.FirstNonzero(result); i < n {
					return frame.value(64*(at+uint64(i)) + uint64(bits.TrailingZeros64(result[i]))), true, f.check()
				}
			}
		}
	}
	return 0, false, f.check()
}

// checkFits returns an error if a value of the result lies outside r, the range of the file at
// path.
func (f setExpr) checkFits(path string, r Range) error {
	var outside []Range
	for _, frame := range f.frames() {
		if frame.Min < r.Min {
			outside = append(outside, frame.clip(frame.Min, r.Min-1))
		}
		if frame.Max > r.Max {
			outside = append(outside, frame.clip(r.Max+1, frame.Max))
		}
	}
	v, found, err := f.lowest(outside)
	if found && err == nil {
		return mapped.WrapPath(path, fmt.Errorf("a value would be lost: %w", r.check(v)))
	}
	return err
}

// stepWords is the number of words that are evaluated at once, small enough to stay in the CPU
// cache.
const stepWords = 8 * mapped.BlockWords

// An evaluator evaluates a setExpr over a frame, for one goroutine.
type evaluator struct {
	op          words.Op
	operands    []operand
	frame       run
	left, right []uint64
}

func (f setExpr) evaluator(frame Range) *evaluator {
	all := run{0, frame.size()}
	n := min(stepWords, all.span().To) + 1
	return &evaluator{f.op, f.operands(frame), all, make([]uint64, n), make([]uint64, n)}
}

// steps splits s into pieces, and yields the start and length of each.
func (e *evaluator) steps(s mapped.Span) iter.Seq2[uint64, int] {
	return func(yield func(uint64, int) bool) {
		for i := range e.operands {
			e.operands[i].fetch(s)
		}
		for at := s.From; at < s.To && yield(at, int(min(stepWords, s.To-at))); {
			at += stepWords
		}
	}
}

// result returns n words of the result, valid until the next call.
func (e *evaluator) result(at uint64, n int) ([]uint64, error) {
	dst := e.left[:n]
	for i := range e.operands {
		o := &e.operands[i]
		err := o.b.file.Read(func() error {
			if i == 0 {
				copy(dst, o.read(at, n, e.left))
			} else {
				e.op.Apply(dst, o.read(at, n, e.right))
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	dst[n-1] &= e.frame.mask(at + uint64(n) - 1)
	return dst, nil
}

// count returns the number of set bits in n words of the result. With two inputs it counts them
// directly, without storing the result.
func (e *evaluator) count(at uint64, n int) (count uint64, err error) {
	if len(e.operands) != 2 || 64*(at+uint64(n)) > e.frame.to {
		result, err := e.result(at, n)
		return words.Count(result), err
	}
	a, b := &e.operands[0], &e.operands[1]
	err = a.b.file.Read(func() error {
		return b.b.file.Read(func() error {
			count = e.op.Count(a.read(at, n, e.left), b.read(at, n, e.right))
			return nil
		})
	})
	return count, err
}
