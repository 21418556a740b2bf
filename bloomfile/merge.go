package bloomfile

import (
	"cmp"
	"math"

	"github.com/bitstore/bitstore/internal/mapped"
)

// UnionWith adds the keys of others to f, while any process may be using it.
// Their allowlists are not carried over; dropped is the number of their entries.
func (f *Filter) UnionWith(others ...*Filter) (dropped uint64, err error) {
	return mergeInto(f, others, unite)
}

// IntersectWith takes out of f the keys that any of others lacks, those that
// are being added meanwhile included. dropped is as for UnionWith.
func (f *Filter) IntersectWith(others ...*Filter) (dropped uint64, err error) {
	return mergeInto(f, others, intersect)
}

// UnionWith is [Filter.UnionWith]. Counters add up.
func (f *Counting) UnionWith(others ...*Counting) (dropped uint64, err error) {
	return mergeInto(f, others, unite)
}

// IntersectWith is [Filter.IntersectWith]. Each counter becomes the least of its fellows.
func (f *Counting) IntersectWith(others ...*Counting) (dropped uint64, err error) {
	return mergeInto(f, others, intersect)
}

func mergeInto[F Combinable](into F, others []F, op setOp) (dropped uint64, err error) {
	f := into.shared()
	handles, err := soundHandlesOf(f.file.Path, append([]F{into}, others...))
	if err != nil {
		return 0, err
	}
	items, dropped, err := totals(handles[1:])
	if err = cmp.Or(f.file.Write(func() error { return nil }), err); err != nil || len(others) == 0 {
		return 0, err
	}
	fills, err := fillsOf(handles)
	if err != nil {
		return 0, err
	}
	for _, c := range handles[1:] {
		source := c // Only where the source has data can a union change anything; for an intersection, where f has.
		if op == intersect {
			source = f
		}
		err := mapped.Parallel(mapped.Chunks(source.file.Extents(f.file.All())), func(_ int, s mapped.Span) error {
			f.file.FetchSpan(s)
			return c.pieces(s, func(at uint64, src []uint64) error {
				return f.file.Write(func() error { op.merge(f.cells, f.file.Body[at:][:len(src)], src); return nil })
			})
		})
		if err != nil {
			return 0, err
		}
	}
	if err := cmp.Or(intact(handles), f.recount(op, fills, items)); err != nil {
		return 0, err
	}
	return dropped, nil
}

// recount moves the item count after a merge of filters that had these fills,
// c's first, and the others so many items.
func (c *handle) recount(op setOp, fills []float64, items uint64) error {
	before, err := c.Items()
	if err != nil {
		return err
	}
	change := int64(min(items, math.MaxInt64-before))
	if op == intersect || c.cells == 1 {
		fill, err := c.fillNow()
		if err != nil {
			return err
		}
		if change = int64(c.probe.Keys(fill)) - int64(c.probe.Keys(fills[0])); op == intersect {
			change = min(int64(c.commonKeys(fill, fills))-int64(before), 0)
		}
	}
	return c.file.Write(func() error { c.file.AddItems(change); return nil })
}
