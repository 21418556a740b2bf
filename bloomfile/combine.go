package bloomfile

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/bitstore/bitstore/internal/filter/bloom"
	"github.com/bitstore/bitstore/internal/kind"
	"github.com/bitstore/bitstore/internal/mapped"
)

// Combinable is a plain or a counting filter. Filters combine only with their own kind,
// and only if they agree in layout, m, k, seed, key form and counter width; else
// the error is [ErrIncompatible] and nothing is written. A call that writes
// verifies its inputs first, so that damage does not pass under a new checksum.
//
// Set difference is not supported: a bit belongs to many keys, so clearing it would lose some.
type Combinable interface {
	*Filter | *Counting
	shared() *handle
}

func (h *handle) shared() *handle { return h }

// Union publishes at path a sealed filter that has the keys of all the inputs.
// Counters add up. It is, byte for byte, what one Builder would make of all the
// keys that the inputs' Builders were given. It keeps the labels on which they agree.
//
// A key on one input's allowlist may be a member of another, so the union has
// no allowlist; dropped is the number of entries lost.
func Union[F Combinable](path string, inputs ...F) (dropped uint64, err error) {
	bodies, err := bodiesOf(path, inputs)
	if err != nil {
		return 0, err
	}
	return bloom.Union(path, bodies)
}

// Intersect publishes at path a sealed filter that has the keys which all the
// inputs have. Each counter is the least of the inputs'. Its rate is no higher
// than any input's, but higher than that of a filter built from those keys alone.
// The inputs' allowlists stay true of it, so it keeps them.
func Intersect[F Combinable](path string, inputs ...F) error {
	bodies, err := bodiesOf(path, inputs)
	if err != nil {
		return err
	}
	return bloom.Intersect(path, bodies)
}

// UnionWith adds the keys of others to f, while any process may be using it.
// Their allowlists are not carried over; dropped is the number of their entries.
func (f *Filter) UnionWith(others ...*Filter) (dropped uint64, err error) {
	return mergeInto(f, others, bloom.UnionInto)
}

// IntersectWith takes out of f the keys that any of others lacks, those that
// are being added meanwhile included. dropped is as for UnionWith.
func (f *Filter) IntersectWith(others ...*Filter) (dropped uint64, err error) {
	return mergeInto(f, others, bloom.IntersectInto)
}

// UnionWith is [Filter.UnionWith]. Counters add up.
func (f *Counting) UnionWith(others ...*Counting) (dropped uint64, err error) {
	return mergeInto(f, others, bloom.UnionInto)
}

// IntersectWith is [Filter.IntersectWith]. Each counter becomes the least of its fellows.
func (f *Counting) IntersectWith(others ...*Counting) (dropped uint64, err error) {
	return mergeInto(f, others, bloom.IntersectInto)
}

func mergeInto[F Combinable](into F, others []F, merge func([]*bloom.Body) (uint64, error)) (dropped uint64, err error) {
	bodies, err := bodiesOf(into.shared().file.Path, append([]F{into}, others...))
	if err != nil {
		return 0, err
	}
	return merge(bodies)
}

// Equal reports whether a and b have the same settings, cells and allowlist, and
// so give the same answers. Labels, counts and the seal do not matter.
func Equal[F Combinable](a, b F) (bool, error) {
	pair, err := bodiesOf("(compare)", []F{a, b})
	switch {
	case errors.Is(err, ErrIncompatible):
		return false, cmp.Or(a.shared().file.Intact(), b.shared().file.Intact())
	case err != nil:
		return false, err
	}
	return bloom.Equal(pair)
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
	pair, err := bodiesOf("(compare)", []F{a, b})
	if err != nil {
		return Overlap{}, err
	}
	inA, inB, inEither, err := bloom.Overlap(pair)
	if err != nil {
		return Overlap{}, err
	}
	return Overlap{inA, inB, inEither, max(inA+inB, inEither) - inEither}, nil
}

// bodiesOf checks that the inputs for path combine.
func bodiesOf[F Combinable](path string, inputs []F) (bodies []*bloom.Body, err error) {
	switch {
	case len(inputs) == 0:
		return nil, mapped.Invalid(path, errors.New("no filter to combine"))
	case slices.ContainsFunc(inputs, func(in F) bool { return in == nil || in.shared().file == nil }):
		return nil, mapped.Invalid(path, errors.New("a filter is nil, or was never opened"))
	}
	for _, in := range inputs {
		h := in.shared()
		if err := kind.Of(h.file.Header.Kind).Refusal(kind.Combine); err != nil {
			return nil, h.file.WrapPath(fmt.Errorf("%w: %w", ErrWrongKind, err))
		}
		body := bloomBody(h.body)
		bodies = append(bodies, body)
		if err := mapped.Compatible(bodies[0].Path, settings(&body.Header, &bodies[0].Header)...); err != nil {
			return nil, body.WrapPath(fmt.Errorf("%w; build the parts with the same settings", err))
		}
	}
	return bodies, nil
}
