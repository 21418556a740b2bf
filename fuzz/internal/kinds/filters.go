package kinds

import (
	"errors"
	"strconv"

	"github.com/bitstore/bitstore/bloomfile"
)

// The probes per key that take one line of a page, as the default rate does, and two.
const oneLine, twoLines = 6, 10

func plain(name string, layout bloomfile.Layout, hashes int) Kind {
	config := func(s Shape) bloomfile.Config { return filterConfig(s, layout, hashes, 1) }
	return Kind{
		Name:         name,
		Create:       func(path string, s Shape) (File, error) { return asPlain(bloomfile.Create(path, config(s))) },
		OpenOrCreate: func(path string, s Shape) (File, error) { return asPlain(bloomfile.OpenOrCreate(path, config(s))) },
		Open:         openPlain,
		OpenBytes:    func(data []byte, o ...Option) (File, error) { return asPlain(bloomfile.OpenBytes(data, o...)) },
		NewBuilder: func(path string, s Shape) (Builder, error) {
			b, err := bloomfile.NewBuilder(path, config(s))
			return filterBuilder{b}, err
		},
		Unseal: unsealFilter,
		Union: func(path string, a, b File) error {
			_, err := bloomfile.Union(path, a.(plainFile).raw, b.(plainFile).raw)
			return err
		},
		Follow: func(path string, o ...Option) (Follower, error) {
			w, err := bloomfile.Follow(path, o...)
			return filterFollower{w}, err
		},
	}
}

func counting() Kind {
	config := func(s Shape) bloomfile.Config { return filterConfig(s, bloomfile.Paged, twoLines, 8) }
	return Kind{
		Name: "counting", Counts: true, Removes: true,
		Create: func(path string, s Shape) (File, error) { return asCounting(bloomfile.CreateCounting(path, config(s))) },
		OpenOrCreate: func(path string, s Shape) (File, error) {
			return asCounting(bloomfile.OpenOrCreateCounting(path, config(s)))
		},
		Open: openCounting,
		OpenBytes: func(data []byte, o ...Option) (File, error) {
			return asCounting(bloomfile.OpenCountingBytes(data, o...))
		},
		NewBuilder: func(path string, s Shape) (Builder, error) {
			b, err := bloomfile.NewCountingBuilder(path, config(s))
			return filterBuilder{b}, err
		},
		Unseal: unsealFilter,
		Union: func(path string, a, b File) error {
			_, err := bloomfile.Union(path, a.(countingFile).raw, b.(countingFile).raw)
			return err
		},
	}
}

func filterConfig(s Shape, layout bloomfile.Layout, hashes, width int) bloomfile.Config {
	c := bloomfile.Config{Bits: 8 * s.Bytes / uint64(width), Hashes: hashes, Layout: layout, Sparse: s.Sparse, Perm: s.Perm, Memory: s.Memory}
	if width > 1 {
		c.Width = width
	}
	return c
}

func openPlain(path string, o ...Option) (File, error) { return asPlain(bloomfile.Open(path, o...)) }

func openCounting(path string, o ...Option) (File, error) {
	return asCounting(bloomfile.OpenCounting(path, o...))
}

func asPlain(f *bloomfile.Filter, err error) (File, error) { return plainFile{filter{f, f}, f}, err }

func asCounting(f *bloomfile.Counting, err error) (File, error) {
	return countingFile{filter{f, f}, f}, err
}

func unsealFilter(path string) error {
	_, err := bloomfile.Unseal(path)
	return err
}

func text(key int) []byte { return strconv.AppendInt(nil, int64(key), 10) }

// filter is what plain and counting filters share.
type filter struct {
	Life
	f interface {
		Add([]byte) (bool, error)
		AddMany([][]byte, []bool) error
		Stats() (bloomfile.Stats, error)
	}
}

func (f filter) Add(key int) (bool, error) { return f.f.Add(text(key)) }

func (f filter) AddMany(keys []int) ([]bool, error) {
	isNew := make([]bool, len(keys))
	return isNew, f.f.AddMany(convert(keys, text), isNew)
}

func (f filter) Stats() (Stats, error) {
	s, err := f.f.Stats()
	return Stats{s.Items, s.SetBits, s.Sealed}, err
}

func filterScans[F bloomfile.Combinable](f, twin F, out string, open func(string, ...Option) (File, error)) []Call {
	return []Call{
		{"Equal", func() (uint64, error) { return numbered(bloomfile.Equal(f, twin)) }},
		{"EstimateOverlap", func() (uint64, error) {
			o, err := bloomfile.EstimateOverlap(twin, f)
			return o.B, err
		}},
		{"Union", func() (uint64, error) {
			_, err := bloomfile.Union(out, twin, f)
			return published(open, out, err)
		}},
		{"Intersect", func() (uint64, error) { return published(open, out, bloomfile.Intersect(out, f, twin)) }},
	}
}

type plainFile struct {
	filter
	raw *bloomfile.Filter
}

func (plainFile) Remove(int) (bool, error)        { return false, errors.ErrUnsupported }
func (f plainFile) Count(key int) (uint64, error) { return numbered(f.raw.Has(text(key))) }

func (f plainFile) CountMany(keys []int) ([]uint64, error) {
	found := make([]bool, len(keys))
	err := f.raw.HasMany(convert(keys, text), found)
	return convert(found, number), err
}

func (f plainFile) Scans(twin File, out string) []Call {
	return filterScans(f.raw, twin.(plainFile).raw, out, openPlain)
}

type countingFile struct {
	filter
	raw *bloomfile.Counting
}

func (f countingFile) Remove(key int) (bool, error)  { return f.raw.Remove(text(key)) }
func (f countingFile) Count(key int) (uint64, error) { return f.raw.Count(text(key)) }

func (f countingFile) CountMany(keys []int) ([]uint64, error) {
	counts := make([]uint64, len(keys))
	return counts, f.raw.CountMany(convert(keys, text), counts)
}

func (f countingFile) Scans(twin File, out string) []Call {
	flatten := Call{"Flatten", func() (uint64, error) { return published(openPlain, out, f.raw.Flatten(out)) }}
	return append(filterScans(f.raw, twin.(countingFile).raw, out, openCounting), flatten)
}

type filterBuilder struct{ *bloomfile.Builder }

func (b filterBuilder) AddMany(keys []int) error { return b.Builder.AddMany(convert(keys, text)) }

type filterFollower struct{ *bloomfile.Follower }

func (w filterFollower) Has(key int) (bool, error) { return w.Follower.Has(text(key)) }
