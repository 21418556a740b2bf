package bloomfile

import (
	"cmp"
	"errors"
	"slices"
	"sync/atomic"

	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/words"
)

var errDiffer = errors.New("the filters differ")

// Equal reports whether a and b have the same settings, cells and allowlist, and
// so give the same answers. Labels, counts and the seal do not matter.
func Equal[F Combinable](a, b F) (bool, error) {
	handles, err := handlesOf("(compare)", []F{a, b})
	if err == nil {
		err = sideBySide(handles, func(x, y []uint64) error { return differUnless(slices.Equal(x, y)) })
	}
	if err == nil {
		err = guardAll(handles, func() error { return differUnless(slices.Equal(handles[0].allow, handles[1].allow)) })
	}
	if errors.Is(err, errDiffer) || errors.Is(err, ErrIncompatible) {
		return false, intact([]*handle{a.shared(), b.shared()})
	}
	return err == nil, err
}

func differUnless(same bool) error {
	if same {
		return nil
	}
	return errDiffer
}

// Overlap is estimated numbers of distinct keys in two filters.
type Overlap struct {
	A, B   uint64 // in each
	Union  uint64 // in either
	Common uint64 // in both
}

// EstimateOverlap estimates how many keys a and b share, and writes nothing.
// The error is of the order of the square root of their sizes, however small the overlap.
func EstimateOverlap[F Combinable](a, b F) (Overlap, error) {
	handles, err := handlesOf("(compare)", []F{a, b})
	if err != nil {
		return Overlap{}, err
	}
	c := handles[0]
	var inA, inB, inEither atomic.Uint64
	err = sideBySide(handles, func(x, y []uint64) error {
		inA.Add(c.cells.CountNonzero(x))
		inB.Add(c.cells.CountNonzero(y))
		words.Or.Apply(y, x)
		inEither.Add(c.cells.CountNonzero(y))
		return nil
	})
	if err != nil {
		return Overlap{}, err
	}
	keys := func(set *atomic.Uint64) uint64 { return c.probe.Keys(c.fill(set.Load())) }
	o := Overlap{A: keys(&inA), B: keys(&inB), Union: keys(&inEither)}
	o.Common = max(o.A+o.B, o.Union) - o.Union
	return o, nil
}

// sideBySide calls fn, on every core, with copies of the same words of two filters.
func sideBySide(pair []*handle, fn func(x, y []uint64) error) error {
	buffers := make([][]uint64, mapped.Workers())
	err := mapped.Parallel(occupied(pair), func(worker int, s mapped.Span) error {
		return pair[0].pieces(s, func(at uint64, x []uint64) error {
			y := slices.Grow(buffers[worker][:0], len(x))[:len(x)]
			buffers[worker] = y
			if err := pair[1].read(at, y); err != nil {
				return err
			}
			return fn(x, y)
		})
	})
	return cmp.Or(intact(pair), err)
}

// guardAll runs fn under the guard of each of handles.
func guardAll(handles []*handle, fn func() error) error {
	if len(handles) == 0 {
		return fn()
	}
	return handles[0].file.Read(func() error { return guardAll(handles[1:], fn) })
}

func fillsOf(handles []*handle) (fills []float64, err error) {
	fills = make([]float64, len(handles))
	for i, c := range handles {
		if fills[i], err = c.fillNow(); err != nil {
			return nil, err
		}
	}
	return fills, nil
}

// commonKeys estimates the keys common to filters of these fills, whose
// intersection has the fill both. A cell is set in it either by a common key or,
// independently in each filter, by another; that gives the common keys' own fill.
func (c *handle) commonKeys(both float64, fills []float64) uint64 {
	fills = slices.Sorted(slices.Values(fills)) // Rounding must not show their order.
	lo, hi := 0.0, both
	for range 64 {
		common := float64((lo + hi) / 2)
		chance := 1 - common
		for _, fill := range fills {
			chance = float64(chance * (max(fill-common, 0) / max(1-common, 0x1p-53)))
		}
		if common+chance <= both*(1+0x1p-40) {
			lo = common
		} else {
			hi = common
		}
	}
	return c.probe.Keys(lo)
}
