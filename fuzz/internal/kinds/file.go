package kinds

import (
	"errors"
	"strconv"

	"github.com/bitstore/bitstore/internal/cli/keys"
	"github.com/bitstore/bitstore/internal/cli/store"
	"github.com/bitstore/bitstore/mmbits"
)

func text(key int) []byte { return strconv.AppendInt(nil, int64(key), 10) }

// spread scatters keys over a range; one to one, if its size is a power of two.
type spread mmbits.Range

func (r spread) value(key int) int64 {
	return r.Min + int64((uint64(key%Neighbour)*0x9e3779b1+uint64(key/Neighbour))%uint64(r.Max-r.Min+1))
}

// keying turns numbers into the keys of one file.
type keying struct {
	isFilter bool
	spread
}

func (k keying) batch(numbers []int) *keys.Batch {
	var b keys.Batch
	if b.Resize(len(numbers)); k.isFilter {
		b.Keys = convert(numbers, text)
	} else {
		b.Values = convert(numbers, k.value)
	}
	return &b
}

// A file takes its batches to package store. That has no calls on one key,
// which run other code, so they go to the library's own handle.
type file struct {
	Life
	keying
	kind   *store.Kind
	handle store.Handle

	add, remove func(key int) (bool, error)
	count       func(key int) (uint64, error)
}

func newFile(k *store.Kind, h store.Handle) *file {
	f := &file{Life: h, kind: k, handle: h, keying: keying{isFilter: k.IsFilter()}}
	if values, ok := h.(store.Lister); ok {
		f.spread = spread(values.Range())
	}
	switch h := h.(type) {
	case store.Filter:
		raw := h.Filter
		f.add = func(key int) (bool, error) { return raw.Add(text(key)) }
		f.remove = func(int) (bool, error) { return false, errors.ErrUnsupported }
		f.count = func(key int) (uint64, error) { return numbered(raw.Has(text(key))) }
	case store.Counting:
		raw := h.Counting
		f.add = func(key int) (bool, error) { return raw.Add(text(key)) }
		f.remove = func(key int) (bool, error) { return raw.Remove(text(key)) }
		f.count = func(key int) (uint64, error) { return raw.Count(text(key)) }
	case store.TTLFilter:
		raw := h.TTLFilter
		f.add = func(key int) (bool, error) { return raw.Add(text(key)) }
		f.remove = func(key int) (bool, error) { return raw.Remove(text(key)) }
		f.count = func(key int) (uint64, error) { return numbered(raw.Has(text(key))) }
	case store.Bitmap:
		raw := h.Bitmap
		f.add = func(key int) (bool, error) { return raw.Set(f.value(key)) }
		f.remove = func(key int) (bool, error) { return raw.Clear(f.value(key)) }
		f.count = func(key int) (uint64, error) { return numbered(raw.Has(f.value(key))) }
	case store.Counters:
		raw := h.Counters
		f.add = func(key int) (bool, error) { before, err := raw.Increment(f.value(key)); return before == 0, err }
		f.remove = func(key int) (bool, error) { before, err := raw.Decrement(f.value(key)); return before != 0, err }
		f.count = func(key int) (uint64, error) { return raw.Count(f.value(key)) }
	}
	return f
}

func (f *file) Add(key int) (bool, error)     { return f.add(key) }
func (f *file) Remove(key int) (bool, error)  { return f.remove(key) }
func (f *file) Count(key int) (uint64, error) { return f.count(key) }

func (f *file) AddMany(keys []int) ([]bool, error) {
	b := f.batch(keys)
	return b.Yes, f.handle.Add(b)
}

func (f *file) CountMany(keys []int) ([]uint64, error) {
	b := f.batch(keys)
	return b.Counts, f.handle.Count(b)
}

func (f *file) Stats() (Stats, error) {
	s, err := f.handle.Describe()
	return Stats{s.Items, s.SetBits, s.Sealed}, err
}
