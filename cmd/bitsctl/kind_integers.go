package main

import (
	"slices"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/mmbits"
)

func openIntegers(path string, h *format.Header, options []mmbits.Option) (store, error) {
	parser := valueParser{mmbits.Range{Min: h.Min, Max: h.Max(), Keys: h.Keys}}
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
	valueParser
	*mmbits.Bitmap
}

func bitmaps(files []*file) []*mmbits.Bitmap {
	return storesOf(files, func(s bitmapStore) *mmbits.Bitmap { return s.Bitmap })
}

func (m bitmapStore) describe() (*facts, error) { return describeIntegers(m.Stats()) }
func (m bitmapStore) count(b *batch) error      { return b.countByPresence(m) }
func (m bitmapStore) add(b *batch) error        { return changeBits(b, m.SetMany, m.SetRange) }
func (m bitmapStore) remove(b *batch) error     { return changeBits(b, m.ClearMany, m.ClearRange) }

func (m bitmapStore) has(b *batch) error {
	return b.eachRun(
		func(from, to int) error { return m.HasMany(b.values[from:to], b.yes[from:to]) },
		func(s span) error {
			n, err := m.CountRange(s.first, s.last)
			b.yes[s.at] = s.whole && n == uint64(s.last-s.first)+1
			return err
		})
}

func changeBits(b *batch, many func([]int64, []bool) error, block func(first, last int64) (uint64, error)) error {
	return b.eachRun(
		func(from, to int) error { return many(b.values[from:to], b.yes[from:to]) },
		func(s span) error {
			changed, err := block(s.first, s.last)
			b.yes[s.at] = changed > 0
			return err
		})
}

// A countersStore treats blocks as a bitmapStore does. Their count is the least
// of their addresses'.
type countersStore struct {
	valueParser
	*mmbits.Counters
}

func (m countersStore) describe() (*facts, error) { return describeIntegers(m.Stats()) }

func (m countersStore) count(b *batch) error {
	err := throughCounters(b, m.CountMany, slices.Min)
	for _, s := range b.spans {
		if !s.whole {
			b.counts[s.at] = 0
		}
	}
	return err
}

func (m countersStore) has(b *batch) error { return b.judgeCounts(true, m.count(b)) }

func (m countersStore) add(b *batch) error {
	return b.judgeCounts(false, throughCounters(b, m.IncrementMany, slices.Min))
}

func (m countersStore) remove(b *batch) error {
	return b.judgeCounts(true, throughCounters(b, m.DecrementMany, slices.Max))
}

// judgeCounts answers yes for the counts that are positive, or for the others. It passes err on.
func (b *batch) judgeCounts(positive bool, err error) error {
	for i, n := range b.counts {
		b.yes[i] = n > 0 == positive
	}
	return err
}

// throughCounters sets b.counts by many. Of the counts of a block, it keeps the one that pick picks.
func throughCounters(b *batch, many func([]int64, []uint64) error, pick func([]uint64) uint64) error {
	return b.eachRun(
		func(from, to int) error { return many(b.values[from:to], b.counts[from:to]) },
		func(s span) error {
			size := min(s.last-s.first+1, 4096)
			values, counts, picked := make([]int64, size), make([]uint64, size), []uint64(nil)
			for first := s.first; first <= s.last; first += size {
				n := min(size, s.last-first+1)
				for i := range n {
					values[i] = first + i
				}
				if err := many(values[:n], counts[:n]); err != nil {
					return err
				}
				picked = append(picked, pick(counts[:n]))
			}
			b.counts[s.at] = pick(picked)
			return nil
		})
}
