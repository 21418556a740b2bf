package store

import (
	"slices"
	"time"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/internal/cli/keys"
	"github.com/bitstore/bitstore/internal/mapped"
)

// KeepFor returns an Option that makes each add to a TTL filter keep its key for d. A d of 0 selects the TTL that is
// stored in the file.
func KeepFor(d time.Duration) Option { return func(o *mapped.Options) { o.TTL = d } }

// ttlFilters is the family of TTL filters. It is the family of plain filters, except that a file that is opened by its
// path gets a TTLFilter handle, which can also remove keys.
type ttlFilters struct{ family }

func (ttlFilters) Open(path string, o ...Option) (Handle, error) {
	return adaptTTL(bloomfile.OpenTTL(path, o...))
}

func (ttlFilters) OpenOrCreate(path string, s Shape, o ...Option) (Handle, error) {
	return adaptTTL(bloomfile.OpenOrCreateTTL(path, s.Filter, o...))
}

func (t ttlFilters) Create(path string, s Shape, o ...Option) (Handle, error) {
	made, err := t.family.Create(path, s)
	if err != nil {
		return nil, err
	}
	defer made.Close() // Until t.Open returns, this handle's lock keeps the file from being replaced.
	return t.Open(path, append(slices.Clone(o), bloomfile.Writable())...)
}

func (ttlFilters) operations() operations { return nil }

func adaptTTL(f *bloomfile.TTLFilter, err error) (Handle, error) {
	if err != nil {
		return nil, err
	}
	return TTLFilter{f}, nil
}

// TTLFilter is the Handle of a TTL filter.
type TTLFilter struct{ *bloomfile.TTLFilter }

// Describe implements Handle.
func (f TTLFilter) Describe() (*Facts, error) { return describeFilter(f.Stats()) }

// Has implements Handle.
func (f TTLFilter) Has(b *keys.Batch) error { return onKeys(b, f.HasMany, f.HasManyStrings) }

// Add implements Handle.
func (f TTLFilter) Add(b *keys.Batch) error { return onKeys(b, f.AddMany, f.AddManyStrings) }

// Count implements Handle.
func (f TTLFilter) Count(b *keys.Batch) error { return countByPresence(f, b) }

// Remove implements Handle.
func (f TTLFilter) Remove(b *keys.Batch) (err error) {
	for i := 0; i < len(b.Keys) && err == nil; i++ {
		b.Yes[i], err = f.TTLFilter.Remove(b.Keys[i])
	}
	for i := 0; i < len(b.Texts) && err == nil; i++ {
		b.Yes[i], err = f.RemoveString(b.Texts[i])
	}
	return err
}
