package kinds

import (
	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/internal/cli/store"
	"github.com/bitstore/bitstore/internal/kind"
	"github.com/bitstore/bitstore/mmbits"
)

// describe returns the calls that k has. vary, unless it is nil, changes the kind's sample settings.
func describe(name string, k *store.Kind, vary func(*kind.Settings)) Kind {
	shape := func(s Shape) store.Shape {
		settings := k.About.Sample(s.Bytes)
		if s.Small && k.Can(kind.Grow) {
			settings.Capacity = 1
		}
		if vary != nil {
			vary(&settings)
		}
		shape := store.ShapeOf(settings)
		shape.Filter.Sparse, shape.Filter.Perm, shape.Filter.Memory = s.Sparse, s.Perm, s.Memory
		shape.Integers.Sparse, shape.Integers.Perm, shape.Integers.Memory = s.Sparse, s.Perm, s.Memory
		return shape
	}
	adapt := func(h store.Handle, err error) (File, error) {
		if err != nil {
			return nil, err
		}
		return newFile(k, h), nil
	}
	d := Kind{
		Name: name, Exact: !k.IsFilter(), Counts: k.Can(kind.Count), Removes: k.Can(kind.Remove),
		Live: k.Can(kind.Add), Seals: k.Can(kind.Seal),
		save:      func(path string, s Shape, keys []int) error { return save(path, shape(s).Filter, keys) },
		Open:      func(path string, o ...Option) (File, error) { return adapt(k.Open(path, o...)) },
		OpenBytes: func(data []byte, o ...Option) (File, error) { return adapt(k.OpenBytes(data, o...)) },
	}
	if k.Can(kind.Add) {
		d.Create = func(path string, s Shape) (File, error) { return adapt(k.Create(path, shape(s))) }
		d.OpenOrCreate = func(path string, s Shape, o ...Option) (File, error) {
			return adapt(k.OpenOrCreate(path, shape(s), o...))
		}
	}
	if k.Can(kind.Build) {
		d.NewBuilder = func(path string, s Shape) (Builder, error) {
			b, err := k.NewBuilder(path, shape(s))
			return builder{b, keying{k.IsFilter(), spread(shape(s).Integers.Range())}}, err
		}
	}
	if k.Can(kind.Add) && k.Can(kind.Seal) {
		d.Unseal = func(path string) error { _, err := k.Unseal(path); return err }
	}
	if k.Can(kind.Combine) {
		d.Union = union
	}
	if k.Can(kind.Follow) {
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
