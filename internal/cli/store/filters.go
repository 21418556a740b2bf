package store

import (
	"errors"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/internal/cli/keys"
)

var plainFilters = &library[*bloomfile.Filter, bloomfile.Config]{
	config: filterConfig, adapt: func(f *bloomfile.Filter) Handle { return Filter{f} },
	create: bloomfile.Create, openOrCreate: bloomfile.OpenOrCreate,
	open: bloomfile.Open, openBytes: bloomfile.OpenBytes,
	newBuilder: buildsFilter(bloomfile.NewBuilder), unseal: bloomfile.Unseal,
	sets: filterOperations[*bloomfile.Filter]{},
}

var countingFilters = &library[*bloomfile.Counting, bloomfile.Config]{
	config: filterConfig, adapt: func(f *bloomfile.Counting) Handle { return Counting{f} },
	create: bloomfile.CreateCounting, openOrCreate: bloomfile.OpenOrCreateCounting,
	open: bloomfile.OpenCounting, openBytes: bloomfile.OpenCountingBytes,
	newBuilder: buildsFilter(bloomfile.NewCountingBuilder), unseal: bloomfile.Unseal,
	sets: filterOperations[*bloomfile.Counting]{},
}

func filterConfig(s Shape) bloomfile.Config { return s.Filter }

// onKeys sets b.Yes by calling onText if b holds its keys as text, and onBytes otherwise.
func onKeys(b *keys.Batch, onBytes func([][]byte, []bool) error, onText func([]string, []bool) error) error {
	if clear(b.Yes); len(b.Texts) > 0 {
		return onText(b.Texts, b.Yes)
	}
	return onBytes(b.Keys, b.Yes)
}

// Filter is the Handle of a plain, growing, expiring or ribbon filter.
type Filter struct{ *bloomfile.Filter }

// Describe implements Handle.
func (f Filter) Describe() (*Facts, error) { return describeFilter(f.Stats()) }

// Has implements Handle.
func (f Filter) Has(b *keys.Batch) error { return onKeys(b, f.HasMany, f.HasManyStrings) }

// Add implements Handle.
func (f Filter) Add(b *keys.Batch) error { return onKeys(b, f.AddMany, f.AddManyStrings) }

// Count implements Handle.
func (f Filter) Count(b *keys.Batch) error { return countByPresence(f, b) }

// Remove implements Handle.
func (f Filter) Remove(*keys.Batch) error { return errors.ErrUnsupported }

// Counting is the Handle of a counting filter.
type Counting struct{ *bloomfile.Counting }

// Describe implements Handle.
func (f Counting) Describe() (*Facts, error) { return describeFilter(f.Stats()) }

// Has implements Handle.
func (f Counting) Has(b *keys.Batch) error { return f.HasMany(b.Keys, b.Yes) }

// Add implements Handle.
func (f Counting) Add(b *keys.Batch) error { return f.AddMany(b.Keys, b.Yes) }

// Count implements Handle.
func (f Counting) Count(b *keys.Batch) error { return f.CountMany(b.Keys, b.Counts) }

// Remove implements Handle.
func (f Counting) Remove(b *keys.Batch) error {
	if err := f.RemoveMany(b.Keys, b.Yes); err != nil {
		return err
	}
	return f.Count(b)
}

type filterBuilder struct {
	keys.KeyParser
	*bloomfile.Builder
}

func buildsFilter(start func(string, bloomfile.Config) (*bloomfile.Builder, error)) func(string, bloomfile.Config) (Builder, error) {
	return func(path string, c bloomfile.Config) (Builder, error) {
		b, err := start(path, c)
		return filterBuilder{keys.KeyParser{Form: c.Keys}, b}, err
	}
}

func (f filterBuilder) Add(b *keys.Batch) error {
	if len(b.Texts) > 0 {
		return f.AddManyStrings(b.Texts)
	}
	return f.AddMany(b.Keys)
}

func (f filterBuilder) Except(b *keys.Batch) error { return f.ExceptMany(b.Keys) }
