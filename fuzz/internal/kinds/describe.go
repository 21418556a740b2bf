package kinds

import (
	"time"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/store"
	"github.com/bitstore/bitstore/mmbits"
)

// The probes per key that take one line of a page, as the default rate does, and two.
const oneLine, twoLines = 6, 10

// varieties has, for each kind that a Config chooses, one of about that shape.
var varieties = map[format.Kind]func(s Shape) bloomfile.Config{
	format.Growing: func(s Shape) bloomfile.Config {
		if s.Small {
			return bloomfile.Config{Grow: true, Capacity: 1, FPRate: 1e-4}
		}
		return bloomfile.Config{Grow: true, Capacity: s.Bytes / 4, FPRate: 1e-4}
	},
	// Nothing is forgotten while a test runs.
	format.Expiring: func(s Shape) bloomfile.Config {
		return bloomfile.Config{Window: 10_000 * time.Hour, Slices: 1, Capacity: s.Bytes / 8, FPRate: 1e-4}
	},
	format.RibbonFilter: func(s Shape) bloomfile.Config { return bloomfile.Config{Layout: bloomfile.Ribbon, Bits: 8 * s.Bytes} },
}

// describe returns the calls that k has. Only filters heed layout and hashes.
func describe(name string, k *store.Kind, layout bloomfile.Layout, hashes int) Kind {
	shape := func(s Shape) store.Shape {
		cells, width := 8*s.Bytes, 0
		if k.Can(store.Count) {
			cells, width = s.Bytes, 8
		}
		filter := bloomfile.Config{Bits: cells, Hashes: hashes, Layout: layout, Width: width}
		if k.Flag != "" {
			filter = varieties[k.Kind](s)
		}
		filter.Sparse, filter.Perm, filter.Memory = s.Sparse, s.Perm, s.Memory
		return store.Shape{
			Filter:   filter,
			Integers: mmbits.Config{Max: int64(cells) - 1, Width: width, Sparse: s.Sparse, Perm: s.Perm, Memory: s.Memory},
		}
	}
	adapt := func(h store.Handle, err error) (File, error) {
		if err != nil {
			return nil, err
		}
		return newFile(k, h), nil
	}
	d := Kind{
		Name: name, Exact: !k.IsFilter(), Counts: k.Can(store.Count), Removes: k.Can(store.Remove),
		Live: k.Can(store.Add), Seals: k.Can(store.Seal),
		save:      func(path string, s Shape, keys []int) error { return save(path, shape(s).Filter, keys) },
		Open:      func(path string, o ...Option) (File, error) { return adapt(k.Open(path, o...)) },
		OpenBytes: func(data []byte, o ...Option) (File, error) { return adapt(k.OpenBytes(data, o...)) },
	}
	if k.Can(store.Add) {
		d.Create = func(path string, s Shape) (File, error) { return adapt(k.Create(path, shape(s))) }
		d.OpenOrCreate = func(path string, s Shape) (File, error) { return adapt(k.OpenOrCreate(path, shape(s))) }
	}
	if k.Can(store.Build) {
		d.NewBuilder = func(path string, s Shape) (Builder, error) {
			b, err := k.NewBuilder(path, shape(s))
			return builder{b, keying{k.IsFilter(), spread(shape(s).Integers.Range())}}, err
		}
	}
	if k.Can(store.Add) && k.Can(store.Seal) {
		d.Unseal = func(path string) error { _, err := k.Unseal(path); return err }
	}
	if k.Can(store.Combine) {
		d.Union = union
	}
	if k.Can(store.Follow) {
		d.Follow = followBitmap
		if k.IsFilter() {
			d.Follow = followFilter
		}
	}
	return d
}

func save(path string, c bloomfile.Config, keys []int) error {
	f, err := bloomfile.New(c)
	if err != nil {
		return err
	}
	defer f.Close()
	if err := f.AddMany(convert(keys, text), nil); err != nil {
		return err
	}
	return f.SaveAs(path)
}

func union(path string, a, b File) error {
	inputs := convert([]File{a, b}, func(f File) *store.File { return &store.File{Handle: f.(*file).handle, Kind: f.(*file).kind} })
	c, err := store.NewCombination(store.Union, inputs, mmbits.Range{})
	if err == nil {
		_, err = c.Publish(path)
	}
	return err
}

type builder struct {
	store.Builder
	keying
}

func (b builder) AddMany(keys []int) error { return b.Add(b.batch(keys)) }

type filterFollower struct{ *bloomfile.Follower }

func followFilter(path string, o ...Option) (Follower, error) {
	w, err := bloomfile.Follow(path, o...)
	return filterFollower{w}, err
}

func (w filterFollower) Has(key int) (bool, error) { return w.Follower.Has(text(key)) }

type bitmapFollower struct {
	*mmbits.Follower
	spread
}

func followBitmap(path string, o ...Option) (Follower, error) {
	w, err := mmbits.Follow(path, o...)
	if err != nil {
		return nil, err
	}
	s, err := w.Stats()
	return bitmapFollower{w, spread(s.Range)}, err
}

func (w bitmapFollower) Has(key int) (bool, error) { return w.Follower.Has(w.value(key)) }
