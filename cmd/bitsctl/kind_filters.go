package main

import (
	"fmt"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/lines"
)

// A keyParser parses the keys of filters.
type keyParser struct{ form format.KeyForm }

func (p keyParser) parse(b *batch, texts [][]byte, _ purpose) (err error) {
	if p.form == format.Text || p.form == format.Lower || p.form == format.Upper { // The library folds the case.
		b.keys = texts
		b.resize(len(texts))
		return nil
	}
	b.keys, b.arena = b.keys[:0], b.arena[:0]
	for _, text := range texts {
		start := len(b.arena)
		if b.arena, err = p.form.AppendKey(b.arena, text); err != nil {
			err = fmt.Errorf("%s: %w; the filter takes %v keys", lines.Quote(text), err, p.form)
			break
		}
		b.keys = append(b.keys, b.arena[start:])
	}
	b.resize(len(b.keys))
	return err
}

// anyFilter is what plain and counting filters have in common.
type anyFilter interface {
	HasMany(keys [][]byte, found []bool) error
	AddMany(keys [][]byte, isNew []bool) error
	Stats() (bloomfile.Stats, error)
	Density(parts []float64) error
	Verify() error
	Seal() error
	Close() error
	gauge
}

type filterStore struct {
	keyParser
	anyFilter
}

func (s filterStore) has(b *batch) error { return s.HasMany(b.keys, b.yes) }
func (s filterStore) add(b *batch) error { return s.AddMany(b.keys, b.yes) }

func (s filterStore) describe() (*facts, error) {
	st, err := s.Stats()
	return &facts{
		Kind: st.Kind, Version: st.Version, M: st.M, K: st.K, Seed: st.Seed, Width: st.Width, Keys: st.Keys,
		Items: st.Items, SetBits: st.SetBits, FullCounters: st.FullCounters,
		Sealed: st.Sealed, FileSize: st.FileSize, Labels: st.Labels,
		filterFacts: &filterFacts{
			Layout: st.Layout, Capacity: st.Capacity, FPRate: st.FPRate,
			EstimatedItems: st.EstimatedItems, EstimatedFPRate: st.EstimatedFPRate,
			OverCapacity: isOverCapacity(&st), tooFull: isTooFull(&st), Allowlist: st.Allowlist, Kernel: st.Kernel,
		},
	}, err
}

type bloomStore struct {
	filterStore
	handle *bloomfile.Filter
}

func (s bloomStore) count(b *batch) error { return b.countByPresence(s) }
func (s bloomStore) remove(*batch) error  { return errCannotRemove }

type countingStore struct {
	filterStore
	handle *bloomfile.Counting
}

func (s countingStore) count(b *batch) error { return s.handle.CountMany(b.keys, b.counts) }

func (s countingStore) remove(b *batch) error {
	if err := s.handle.RemoveMany(b.keys, b.yes); err != nil {
		return err
	}
	return s.count(b)
}

func blooms(files []*file) []*bloomfile.Filter {
	return storesOf(files, func(s bloomStore) *bloomfile.Filter { return s.handle })
}

func countings(files []*file) []*bloomfile.Counting {
	return storesOf(files, func(s countingStore) *bloomfile.Counting { return s.handle })
}

func openFilter(path string, h *format.Header, options []bloomfile.Option) (store, error) {
	if h.Kind == format.Counting {
		f, err := bloomfile.OpenCounting(path, options...)
		return countingStore{filterStore{keyParser{h.Keys}, f}, f}, err
	}
	f, err := bloomfile.Open(path, options...)
	return bloomStore{filterStore{keyParser{h.Keys}, f}, f}, err
}
