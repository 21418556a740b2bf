package bloom

import (
	"cmp"
	"math"

	"github.com/bitstore/bitstore/internal/filter"
	"github.com/bitstore/bitstore/internal/mapped"
)

// UnionInto adds the keys of the other bodies to the first, which any process may be using meanwhile. The allowlists of
// the other bodies are not copied, and dropped is the number of entries in those lists.
func UnionInto(bodies []*Body) (dropped uint64, err error) { return mergeInto(bodies, unite) }

// IntersectInto is like UnionInto, but removes from the first body the keys that are missing from any of the others.
func IntersectInto(bodies []*Body) (dropped uint64, err error) { return mergeInto(bodies, intersect) }

func mergeInto(bodies []*Body, op setOp) (dropped uint64, err error) {
	f := bodies[0]
	if err := verifyOnce(bodies); err != nil {
		return 0, err
	}
	items, dropped, err := totals(bodies[1:])
	if err = cmp.Or(f.Write(func() error { return nil }), err); err != nil || len(bodies) == 1 {
		return 0, err
	}
	fills, err := fillsOf(bodies)
	if err != nil {
		return 0, err
	}
	for _, b := range bodies[1:] {
		source := b // Skip holes: a union changes nothing where b has one, and an intersection where f has one.
		if op == intersect {
			source = f
		}
		err := mapped.Parallel(mapped.Chunks(source.Extents(f.All())), func(_ int, s mapped.Span) error {
			f.FetchSpan(s)
			return b.pieces(s, func(at uint64, src []uint64) error {
				return f.Write(func() error { op.merge(f.cells, f.Body[at:][:len(src)], src); return nil })
			})
		})
		if err != nil {
			return 0, err
		}
	}
	if err := cmp.Or(intact(bodies), f.recount(op, fills, items)); err != nil {
		return 0, err
	}
	return dropped, nil
}

// recount adjusts b's item count after a merge. fills holds the fill of each filter before the merge, with b's first.
// items is the total item count of the other filters.
func (b *Body) recount(op setOp, fills []float64, items uint64) error {
	before, err := b.Items()
	if err != nil {
		return err
	}
	change := int64(min(items, math.MaxInt64-before))
	if op == intersect || b.cells == 1 {
		fill, err := b.fillNow()
		if err != nil {
			return err
		}
		if change = int64(filter.ShapeOf(&b.Header).Keys(fill)) - int64(filter.ShapeOf(&b.Header).Keys(fills[0])); op == intersect {
			change = min(int64(b.commonKeys(fill, fills))-int64(before), 0)
		}
	}
	return b.Write(func() error { b.AddItems(change); return nil })
}
