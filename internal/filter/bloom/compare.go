package bloom

import (
	"cmp"
	"errors"
	"slices"
	"sync/atomic"

	"github.com/bitstore/bitstore/internal/filter"
	"github.com/bitstore/bitstore/internal/filter/allowlist"
	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/words"
)

var errDiffer = errors.New("the filters differ")

// Equal reports whether a pair of filters with the same settings have the same cells and allowlist.
func Equal(pair []*Body) (bool, error) {
	err := sideBySide(pair, func(x, y []uint64) error { return differUnless(slices.Equal(x, y)) })
	if err == nil {
		err = mapped.ReadAll(filesOf(pair), func() error {
			return differUnless(slices.Equal(allowlist.Of(pair[0].File), allowlist.Of(pair[1].File)))
		})
	}
	if errors.Is(err, errDiffer) {
		return false, nil
	}
	return err == nil, err
}

func differUnless(same bool) error {
	if same {
		return nil
	}
	return errDiffer
}

// Overlap estimates the number of distinct keys in each of two filters, and in their union. The filters must have the
// same settings.
func Overlap(pair []*Body) (first, second, either uint64, err error) {
	b := pair[0]
	var inA, inB, inEither atomic.Uint64
	err = sideBySide(pair, func(x, y []uint64) error {
		inA.Add(b.cells.CountNonzero(x))
		inB.Add(b.cells.CountNonzero(y))
		words.Or.Apply(y, x)
		inEither.Add(b.cells.CountNonzero(y))
		return nil
	})
	keys := func(set *atomic.Uint64) uint64 { return filter.ShapeOf(&b.Header).Keys(b.fill(set.Load())) }
	return keys(&inA), keys(&inB), keys(&inEither), err
}

// sideBySide scans two filters on all cores, and calls fn with copies of the same range of words from each.
func sideBySide(pair []*Body, fn func(x, y []uint64) error) error {
	buffers := make([][]uint64, mapped.Workers())
	err := mapped.Parallel(occupied(pair), func(worker int, s mapped.Span) error {
		return pair[0].pieces(s, func(at uint64, x []uint64) error {
			y := slices.Grow(buffers[worker][:0], len(x))[:len(x)]
			buffers[worker] = y
			if err := pair[1].CopyBody(at, y); err != nil {
				return err
			}
			return fn(x, y)
		})
	})
	return cmp.Or(intact(pair), err)
}

func fillsOf(bodies []*Body) (fills []float64, err error) {
	fills = make([]float64, len(bodies))
	for i, b := range bodies {
		if fills[i], err = b.fillNow(); err != nil {
			return nil, err
		}
	}
	return fills, nil
}

// commonKeys estimates the number of keys that several filters have in common. fills holds each filter's fill, and both
// is the fill of their intersection. A cell of the intersection is set either by a common key, or by other keys that
// set it independently in every filter. commonKeys solves that relation by bisection, to get the fill that the common
// keys alone would cause.
func (b *Body) commonKeys(both float64, fills []float64) uint64 {
	fills = slices.Sorted(slices.Values(fills)) // Sort, so that rounding does not depend on the order of the inputs.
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
	return filter.ShapeOf(&b.Header).Keys(lo)
}
