package main

import (
	"slices"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/keys"
	"github.com/bitstore/bitstore/mmbits"
)

func openIntegers(path string, h *format.Header, options []mmbits.Option) (store, error) {
	parser := keys.ValueParser{Range: mmbits.Range{Min: h.Min, Max: h.Max(), Keys: h.Keys}}
	if h.Kind == format.Counters {
		c, err := mmbits.OpenCounters(path, options...)
		return countersStore{parser, c}, err
	}
	b, err := mmbits.Open(path, options...)
	return bitmapStore{parser, b}, err
}

func describeIntegers(st mmbits.Stats, err error) (*facts, error) {
	return &facts{
		Kind: st.Kind, Version: st.Version, M: st.M, Width: st.Width, Keys: st.Range.Keys,
		Items: st.Items, SetBits: st.SetBits, FullCounters: st.FullCounters,
		Sealed: st.Sealed, FileSize: st.FileSize, Labels: st.Labels,
		integerFacts: &integerFacts{Min: st.Range.Min, Max: st.Range.Max},
	}, err
}

// A bitmapStore has a block if it has all of its addresses. A block is new, or
// is removed, if any of them is.
type bitmapStore struct {
	keys.Parser
	*mmbits.Bitmap
}

func bitmaps(files []*file) []*mmbits.Bitmap {
	return storesOf(files, func(s bitmapStore) *mmbits.Bitmap { return s.Bitmap })
}

func (m bitmapStore) describe() (*facts, error)  { return describeIntegers(m.Stats()) }
func (m bitmapStore) count(b *keys.Batch) error  { return countByPresence(m, b) }
func (m bitmapStore) add(b *keys.Batch) error    { return changeBits(b, m.SetMany, m.SetRange) }
func (m bitmapStore) remove(b *keys.Batch) error { return changeBits(b, m.ClearMany, m.ClearRange) }

func (m bitmapStore) has(b *keys.Batch) error {
	return b.EachRun(
		func(from, to int) error { return m.HasMany(b.Values[from:to], b.Yes[from:to]) },
		func(s keys.Span) error {
			n, err := m.CountRange(s.First, s.Last)
			b.Yes[s.At] = s.Whole && n == uint64(s.Last-s.First)+1
			return err
		})
}

func changeBits(b *keys.Batch, many func([]int64, []bool) error, block func(first, last int64) (uint64, error)) error {
	return b.EachRun(
		func(from, to int) error { return many(b.Values[from:to], b.Yes[from:to]) },
		func(s keys.Span) error {
			changed, err := block(s.First, s.Last)
			b.Yes[s.At] = changed > 0
			return err
		})
}

// A countersStore treats blocks as a bitmapStore does. Their count is the least
// of their addresses'.
type countersStore struct {
	keys.Parser
	*mmbits.Counters
}

func (m countersStore) describe() (*facts, error) { return describeIntegers(m.Stats()) }

func (m countersStore) count(b *keys.Batch) error {
	err := throughCounters(b, m.CountMany, slices.Min)
	for _, s := range b.Spans {
		if !s.Whole {
			b.Counts[s.At] = 0
		}
	}
	return err
}

func (m countersStore) has(b *keys.Batch) error { return judgeCounts(b, true, m.count(b)) }

func (m countersStore) add(b *keys.Batch) error {
	return judgeCounts(b, false, throughCounters(b, m.IncrementMany, slices.Min))
}

func (m countersStore) remove(b *keys.Batch) error {
	return judgeCounts(b, true, throughCounters(b, m.DecrementMany, slices.Max))
}

// judgeCounts answers yes for the counts that are positive, or for the others. It passes err on.
func judgeCounts(b *keys.Batch, positive bool, err error) error {
	for i, n := range b.Counts {
		b.Yes[i] = n > 0 == positive
	}
	return err
}

// throughCounters sets b.Counts by many. Of the counts of a block, it keeps the one that pick picks.
func throughCounters(b *keys.Batch, many func([]int64, []uint64) error, pick func([]uint64) uint64) error {
	return b.EachRun(
		func(from, to int) error { return many(b.Values[from:to], b.Counts[from:to]) },
		func(s keys.Span) error {
			size := min(s.Last-s.First+1, 4096)
			values, counts, picked := make([]int64, size), make([]uint64, size), []uint64(nil)
			for first := s.First; first <= s.Last; first += size {
				n := min(size, s.Last-first+1)
				for i := range n {
					values[i] = first + i
				}
				if err := many(values[:n], counts[:n]); err != nil {
					return err
				}
				picked = append(picked, pick(counts[:n]))
			}
			b.Counts[s.At] = pick(picked)
			return nil
		})
}
