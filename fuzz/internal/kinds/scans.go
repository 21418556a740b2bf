package kinds

import (
	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/internal/cli/store"
	"github.com/bitstore/bitstore/internal/kind"
	"github.com/bitstore/bitstore/mmbits"
)

func (f *file) Scans(twin File, out string) (calls []Call) {
	other := twin.(*file).handle
	switch h := f.handle.(type) {
	case store.Filter:
		if f.kind.Can(kind.Combine) {
			calls = filterScans(h.Filter, other.(store.Filter).Filter, out)
		}
	case store.Counting:
		flatten := Call{"Flatten", func() (uint64, error) { return published(out, h.Flatten(out)) }}
		calls = append(filterScans(h.Counting, other.(store.Counting).Counting, out), flatten)
	case store.Bitmap:
		calls = bitmapScans(h.Bitmap, other.(store.Bitmap).Bitmap, out)
	}
	if values, ok := f.handle.(store.Lister); ok {
		calls = append(calls, Call{"All", func() (sum uint64, err error) {
			for e, err := range values.WithCount(1, values.MaxCount()) {
				if sum += uint64(e.Value) * e.Count; err != nil {
					return 0, err
				}
			}
			return sum, nil
		}})
	}
	return calls
}

func filterScans[F bloomfile.Combinable](f, twin F, out string) []Call {
	return []Call{
		{"Equal", func() (uint64, error) { return numbered(bloomfile.Equal(f, twin)) }},
		{"EstimateOverlap", func() (uint64, error) {
			o, err := bloomfile.EstimateOverlap(twin, f)
			return o.B, err
		}},
		{"Union", func() (uint64, error) {
			_, err := bloomfile.Union(out, twin, f)
			return published(out, err)
		}},
		{"Intersect", func() (uint64, error) { return published(out, bloomfile.Intersect(out, f, twin)) }},
	}
}

func bitmapScans(b, other *mmbits.Bitmap, out string) []Call {
	r := spread(b.Range())
	middle := r.Min + (r.Max-r.Min)/2
	found := func(v int64, ok bool, err error) (uint64, error) { return 2*uint64(v) + number(ok), err }
	return []Call{
		{"Count", b.Count},
		{"Rank", func() (uint64, error) { return b.Rank(middle) }},
		{"Select", func() (uint64, error) { return found(b.Select(6)) }},
		{"Lowest", func() (uint64, error) { return found(b.Lowest()) }},
		{"Highest", func() (uint64, error) { return found(b.Highest()) }},
		{"NextSet", func() (uint64, error) { return found(b.NextSet(middle)) }},
		{"NextClear", func() (uint64, error) { return found(b.NextClear(r.value(1))) }},
		{"Equal", func() (uint64, error) { return numbered(mmbits.Equal(b, other)) }},
		{"SubsetOf", func() (uint64, error) { return numbered(b.SubsetOf(other)) }},
		{"XorCount", func() (uint64, error) { return mmbits.XorCount(other, b) }},
		{"Union", func() (uint64, error) {
			return published(out, mmbits.Union(out, mmbits.Config{}, other, b))
		}},
		{"Intersect", func() (uint64, error) {
			return published(out, mmbits.Intersect(out, mmbits.Config{}, b, other))
		}},
	}
}

// published returns the set cells of the file at path, unless making it failed with err.
func published(path string, err error) (uint64, error) {
	if err != nil {
		return 0, err
	}
	f, err := store.Open(path, bloomfile.Verify())
	if err != nil {
		return 0, err
	}
	return f.Header.SetCells, f.Close()
}
