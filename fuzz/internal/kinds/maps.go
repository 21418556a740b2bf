package kinds

import (
	"github.com/bitstore/bitstore/mmbits"
)

func bitmap() Kind {
	config := func(s Shape) mmbits.Config { return mapConfig(s, 1) }
	return Kind{
		Name: "bitmap", Exact: true, Removes: true,
		Create:       func(path string, s Shape) (File, error) { return asBitmap(mmbits.Create(path, config(s))) },
		OpenOrCreate: func(path string, s Shape) (File, error) { return asBitmap(mmbits.OpenOrCreate(path, config(s))) },
		Open:         openBitmap,
		OpenBytes:    func(data []byte, o ...Option) (File, error) { return asBitmap(mmbits.OpenBytes(data, o...)) },
		NewBuilder: func(path string, s Shape) (Builder, error) {
			b, err := mmbits.NewBuilder(path, config(s))
			return mapBuilder{b, spread(config(s).Range())}, err
		},
		Unseal: mmbits.Unseal,
		Union: func(path string, a, b File) error {
			return mmbits.Union(path, mmbits.Config{}, a.(bitmapFile).raw, b.(bitmapFile).raw)
		},
		Follow: func(path string, o ...Option) (Follower, error) {
			w, err := mmbits.Follow(path, o...)
			if err != nil {
				return nil, err
			}
			s, err := w.Stats()
			return bitmapFollower{w, spread(s.Range)}, err
		},
	}
}

func counters() Kind {
	config := func(s Shape) mmbits.Config { return mapConfig(s, 8) }
	return Kind{
		Name: "counters", Exact: true, Counts: true, Removes: true,
		Create: func(path string, s Shape) (File, error) { return asCounters(mmbits.CreateCounters(path, config(s))) },
		OpenOrCreate: func(path string, s Shape) (File, error) {
			return asCounters(mmbits.OpenOrCreateCounters(path, config(s)))
		},
		Open: func(path string, o ...Option) (File, error) { return asCounters(mmbits.OpenCounters(path, o...)) },
		OpenBytes: func(data []byte, o ...Option) (File, error) {
			return asCounters(mmbits.OpenCountersBytes(data, o...))
		},
		NewBuilder: func(path string, s Shape) (Builder, error) {
			b, err := mmbits.NewCountersBuilder(path, config(s))
			return mapBuilder{b, spread(config(s).Range())}, err
		},
		Unseal: mmbits.Unseal,
	}
}

func mapConfig(s Shape, width int) mmbits.Config {
	c := mmbits.Config{Max: int64(8*s.Bytes)/int64(width) - 1, Sparse: s.Sparse, Perm: s.Perm, Memory: s.Memory}
	if width > 1 {
		c.Width = width
	}
	return c
}

// spread scatters keys over a range; one to one, if its size is a power of two.
type spread mmbits.Range

func (r spread) value(key int) int64 {
	return r.Min + int64((uint64(key%Neighbour)*0x9e3779b1+uint64(key/Neighbour))%uint64(r.Max-r.Min+1))
}

func openBitmap(path string, o ...Option) (File, error) { return asBitmap(mmbits.Open(path, o...)) }

func asBitmap(b *mmbits.Bitmap, err error) (File, error) {
	if err != nil {
		return nil, err
	}
	return bitmapFile{b, spread(b.Range()), b}, nil
}

func asCounters(c *mmbits.Counters, err error) (File, error) {
	if err != nil {
		return nil, err
	}
	return countersFile{c, spread(c.Range()), c}, nil
}

func mapStats(s mmbits.Stats, err error) (Stats, error) {
	return Stats{s.Items, s.SetBits, s.Sealed}, err
}

type bitmapFile struct {
	Life
	spread
	raw *mmbits.Bitmap
}

func (f bitmapFile) Add(key int) (bool, error)     { return f.raw.Set(f.value(key)) }
func (f bitmapFile) Remove(key int) (bool, error)  { return f.raw.Clear(f.value(key)) }
func (f bitmapFile) Count(key int) (uint64, error) { return numbered(f.raw.Has(f.value(key))) }
func (f bitmapFile) Stats() (Stats, error)         { return mapStats(f.raw.Stats()) }

func (f bitmapFile) AddMany(keys []int) ([]bool, error) {
	isNew := make([]bool, len(keys))
	return isNew, f.raw.SetMany(convert(keys, f.value), isNew)
}

func (f bitmapFile) CountMany(keys []int) ([]uint64, error) {
	found := make([]bool, len(keys))
	err := f.raw.HasMany(convert(keys, f.value), found)
	return convert(found, number), err
}

func (f bitmapFile) Scans(twin File, out string) []Call {
	b, other, middle := f.raw, twin.(bitmapFile).raw, f.Min+(f.Max-f.Min)/2
	found := func(v int64, ok bool, err error) (uint64, error) { return 2*uint64(v) + number(ok), err }
	return []Call{
		{"Count", b.Count},
		{"Rank", func() (uint64, error) { return b.Rank(middle) }},
		{"Select", func() (uint64, error) { return found(b.Select(6)) }},
		{"Lowest", func() (uint64, error) { return found(b.Lowest()) }},
		{"Highest", func() (uint64, error) { return found(b.Highest()) }},
		{"NextSet", func() (uint64, error) { return found(b.NextSet(middle)) }},
		{"NextClear", func() (uint64, error) { return found(b.NextClear(f.value(1))) }},
		{"All", func() (sum uint64, err error) {
			for v, err := range b.All() {
				if sum += uint64(v); err != nil {
					return 0, err
				}
			}
			return sum, nil
		}},
		{"Equal", func() (uint64, error) { return numbered(mmbits.Equal(b, other)) }},
		{"SubsetOf", func() (uint64, error) { return numbered(b.SubsetOf(other)) }},
		{"XorCount", func() (uint64, error) { return mmbits.XorCount(other, b) }},
		{"Union", func() (uint64, error) {
			return published(openBitmap, out, mmbits.Union(out, mmbits.Config{}, other, b))
		}},
		{"Intersect", func() (uint64, error) {
			return published(openBitmap, out, mmbits.Intersect(out, mmbits.Config{}, b, other))
		}},
	}
}

type countersFile struct {
	Life
	spread
	raw *mmbits.Counters
}

func (f countersFile) Count(key int) (uint64, error) { return f.raw.Count(f.value(key)) }
func (f countersFile) Stats() (Stats, error)         { return mapStats(f.raw.Stats()) }

func (f countersFile) Add(key int) (bool, error) {
	before, err := f.raw.Increment(f.value(key))
	return before == 0, err
}

func (f countersFile) Remove(key int) (bool, error) {
	before, err := f.raw.Decrement(f.value(key))
	return before != 0, err
}

func (f countersFile) AddMany(keys []int) ([]bool, error) {
	before := make([]uint64, len(keys))
	err := f.raw.IncrementMany(convert(keys, f.value), before)
	return convert(before, func(n uint64) bool { return n == 0 }), err
}

func (f countersFile) CountMany(keys []int) ([]uint64, error) {
	counts := make([]uint64, len(keys))
	return counts, f.raw.CountMany(convert(keys, f.value), counts)
}

func (f countersFile) Scans(File, string) []Call {
	return []Call{{"All", func() (sum uint64, err error) {
		for e, err := range f.raw.All() {
			if sum += uint64(e.Value) * e.Count; err != nil {
				return 0, err
			}
		}
		return sum, nil
	}}}
}

type mapBuilder struct {
	*mmbits.Builder
	spread
}

func (b mapBuilder) AddMany(keys []int) error { return b.Builder.AddMany(convert(keys, b.value)) }

type bitmapFollower struct {
	*mmbits.Follower
	spread
}

func (w bitmapFollower) Has(key int) (bool, error) { return w.Follower.Has(w.value(key)) }
