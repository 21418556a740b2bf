package store

import (
	"errors"
	"iter"
	"slices"

	"github.com/bitstore/bitstore/internal/cli/keys"
	"github.com/bitstore/bitstore/mmbits"
)

var bitmaps = &library[*mmbits.Bitmap, mmbits.Config]{
	config: integerConfig, adapt: func(b *mmbits.Bitmap) Handle { return Bitmap{b} },
	create: mmbits.Create, openOrCreate: mmbits.OpenOrCreate,
	open: mmbits.Open, openBytes: mmbits.OpenBytes,
	newBuilder: buildsIntegers(mmbits.NewBuilder), unseal: unsealIntegers,
	sets: bitmapOperations{},
}

var counterMaps = &library[*mmbits.Counters, mmbits.Config]{
	config: integerConfig, adapt: func(c *mmbits.Counters) Handle { return Counters{c} },
	create: mmbits.CreateCounters, openOrCreate: mmbits.OpenOrCreateCounters,
	open: mmbits.OpenCounters, openBytes: mmbits.OpenCountersBytes,
	newBuilder: buildsIntegers(mmbits.NewCountersBuilder), unseal: unsealIntegers,
}

func integerConfig(s Shape) mmbits.Config        { return s.Integers }
func unsealIntegers(path string) (uint64, error) { return 0, mmbits.Unseal(path) }

// Bitmap is the Handle of a bitmap. An address block is present if all of its addresses are present. It counts as new,
// or as removed, if any of its addresses was.
type Bitmap struct{ *mmbits.Bitmap }

// Describe implements Handle.
func (m Bitmap) Describe() (*Facts, error) { return describeIntegers(m.Stats()) }

// MaxCount implements Lister.
func (m Bitmap) MaxCount() uint64 { return 1 }

// Count implements Handle.
func (m Bitmap) Count(b *keys.Batch) error { return countByPresence(m, b) }

// Add implements Handle.
func (m Bitmap) Add(b *keys.Batch) error { return changeBits(b, m.SetMany, m.SetRange) }

// Remove implements Handle.
func (m Bitmap) Remove(b *keys.Batch) error { return changeBits(b, m.ClearMany, m.ClearRange) }

// WithCount implements Lister.
func (m Bitmap) WithCount(least, most uint64) iter.Seq2[mmbits.Entry, error] {
	return func(yield func(mmbits.Entry, error) bool) {
		if least <= 1 && most >= 1 {
			m.All()(func(v int64, err error) bool { return yield(mmbits.Entry{Value: v, Count: 1}, err) })
		}
	}
}

// Has implements Handle.
func (m Bitmap) Has(b *keys.Batch) error {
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

// Counters is the Handle of a counter map. It treats address blocks as Bitmap does, and a block's count is the minimum
// across its addresses.
type Counters struct{ *mmbits.Counters }

// Describe implements Handle.
func (m Counters) Describe() (*Facts, error) { return describeIntegers(m.Stats()) }

// Count implements Handle.
func (m Counters) Count(b *keys.Batch) error {
	err := throughCounters(b, m.CountMany, slices.Min)
	for _, s := range b.Spans {
		if !s.Whole {
			b.Counts[s.At] = 0
		}
	}
	return err
}

// Has implements Handle.
func (m Counters) Has(b *keys.Batch) error { return judgeCounts(b, true, m.Count(b)) }

// Add implements Handle.
func (m Counters) Add(b *keys.Batch) error {
	return judgeCounts(b, false, throughCounters(b, m.IncrementMany, slices.Min))
}

// Remove implements Handle.
func (m Counters) Remove(b *keys.Batch) error {
	return judgeCounts(b, true, throughCounters(b, m.DecrementMany, slices.Max))
}

// judgeCounts sets b.Yes for the keys whose count is above zero or, if positive is false, for those whose count is
// zero. It returns err unchanged.
func judgeCounts(b *keys.Batch, positive bool, err error) error {
	for i, n := range b.Counts {
		b.Yes[i] = n > 0 == positive
	}
	return err
}

// throughCounters sets b.Counts by calling many on the values of b. For an address block, it calls many on every
// address, and uses pick to reduce their counts to one.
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

type integerBuilder struct {
	keys.ValueParser
	*mmbits.Builder
}

func buildsIntegers(start func(string, mmbits.Config) (*mmbits.Builder, error)) func(string, mmbits.Config) (Builder, error) {
	return func(path string, c mmbits.Config) (Builder, error) {
		b, err := start(path, c)
		return integerBuilder{keys.ValueParser{Range: c.Range()}, b}, err
	}
}

func (m integerBuilder) Except(*keys.Batch) error { return errors.ErrUnsupported }

func (m integerBuilder) Add(b *keys.Batch) error {
	return b.EachRun(
		func(from, to int) error { return m.AddMany(b.Values[from:to]) },
		func(s keys.Span) error { return m.AddRange(s.First, s.Last) })
}
