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

// Combinable is the set of handle types that [Union], [Intersect], [Equal] and [EstimateOverlap]
// accept.
//
// Only plain Bloom filters and counting filters can be combined, each with its own kind. Growing,
// expiring, TTL and ribbon filters return [ErrWrongKind]. The filters must also have the same
// layout, m, k, seed, key form and counter width. Otherwise the error is [ErrIncompatible], and
// nothing is written. A call that writes verifies its inputs first, so that damaged data never
// receives a new, valid checksum.
//
// Set difference is not supported: each bit is shared by many keys, so clearing a bit would also
// remove other keys.
type Combinable interface {
	*Filter | *Counting
	shared() *handle
}

func (h *handle) shared() *handle { return h }

// Union publishes at path a sealed filter that contains the keys of all the inputs. Counters are
// added together. The result is byte for byte what a single Builder would produce from all the keys
// that were given to the inputs' Builders. It keeps the labels on which all inputs agree.
//
// A key on one input's allowlist may be a member of another input, so the union has no allowlist.
// dropped is the number of allowlist entries that were discarded.
//
// Growing, expiring, TTL and ribbon filters return [ErrWrongKind]. See [Combinable].
func Union[F Combinable](path string, inputs ...F) (dropped uint64, err error) {
	bodies, err := bodiesOf(path, inputs)
	if err != nil {
		return 0, err
	}
	return bloom.Union(path, bodies)
}

// Intersect publishes at path a sealed filter that contains the keys common to all the inputs. Each
// counter is the minimum across the inputs. The result's false-positive rate is no higher than that
// of any input, but is higher than that of a filter built from the common keys alone. The inputs'
// allowlists are still correct for the result, so it keeps them.
//
// Growing, expiring, TTL and ribbon filters return [ErrWrongKind]. See [Combinable].
func Intersect[F Combinable](path string, inputs ...F) error {
	bodies, err := bodiesOf(path, inputs)
	if err != nil {
		return err
	}
	return bloom.Intersect(path, bodies)
}

// UnionWith adds the keys of others to f. Other goroutines and processes may use f during the call.
// The allowlists of others are not copied, and dropped is the number of their entries.
//
// If f or any of others is a growing, expiring, TTL or ribbon filter, the error is [ErrWrongKind].
// See [Combinable].
func (f *Filter) UnionWith(others ...*Filter) (dropped uint64, err error) {
	return mergeInto(f, others, bloom.UnionInto)
}

// IntersectWith removes from f every key that is missing from any of others, including keys that
// are added during the call. dropped has the same meaning as in UnionWith.
//
// If f or any of others is a growing, expiring, TTL or ribbon filter, the error is [ErrWrongKind].
// See [Combinable].
func (f *Filter) IntersectWith(others ...*Filter) (dropped uint64, err error) {
	return mergeInto(f, others, bloom.IntersectInto)
}

// UnionWith is like [Filter.UnionWith]. Counters are added together.
func (f *Counting) UnionWith(others ...*Counting) (dropped uint64, err error) {
	return mergeInto(f, others, bloom.UnionInto)
}

// IntersectWith is like [Filter.IntersectWith]. Each counter becomes the minimum across f and
// others.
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

// Equal reports whether a and b have the same settings, cells and allowlist, and therefore give the
// same answers. It ignores labels, item counts and whether the files are sealed.
//
// Growing, expiring, TTL and ribbon filters return [ErrWrongKind].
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

// Overlap holds estimated numbers of distinct keys in two filters.
type Overlap struct {
	A, B   uint64 // in each filter
	Union  uint64 // in at least one of them
	Common uint64 // in both
}

// EstimateOverlap estimates how many keys a and b have in common, and writes nothing. The estimate
// is off by an amount on the order of the square root of the filters' sizes, however small the
// overlap is.
//
// Growing, expiring, TTL and ribbon filters return [ErrWrongKind]. See [Combinable].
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

// bodiesOf checks that the inputs can be combined, and returns their bodies. path names the output
// in errors.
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
