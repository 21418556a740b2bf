package main

import (
	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/keys"
)

// countByPresence counts in a file that has no counters.
func countByPresence(s store, b *keys.Batch) error {
	err := s.has(b)
	for i, yes := range b.Yes {
		b.Counts[i] = 0
		if yes {
			b.Counts[i] = 1
		}
	}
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
	keys.KeyParser
	anyFilter
}

func (s filterStore) has(b *keys.Batch) error { return s.HasMany(b.Keys, b.Yes) }
func (s filterStore) add(b *keys.Batch) error { return s.AddMany(b.Keys, b.Yes) }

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

func (s bloomStore) count(b *keys.Batch) error { return countByPresence(s, b) }
func (s bloomStore) remove(*keys.Batch) error  { return errCannotRemove }

type countingStore struct {
	filterStore
	handle *bloomfile.Counting
}

func (s countingStore) count(b *keys.Batch) error { return s.handle.CountMany(b.Keys, b.Counts) }

func (s countingStore) remove(b *keys.Batch) error {
	if err := s.handle.RemoveMany(b.Keys, b.Yes); err != nil {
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
		return countingStore{filterStore{keys.KeyParser{Form: h.Keys}, f}, f}, err
	}
	f, err := bloomfile.Open(path, options...)
	return bloomStore{filterStore{keys.KeyParser{Form: h.Keys}, f}, f}, err
}
