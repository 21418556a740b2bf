package ribbon

import (
	"errors"
	"fmt"
	"sync"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/filter"
	"github.com/bitstore/bitstore/internal/mapped"
)

// Family implements the kind format.RibbonFilter.
var Family = filter.Family{
	Size:       size,
	Rate:       expectedRate,
	Open:       open,
	NewBuilder: newBuilder,
	Estimate:   estimate,
}

func size(h *format.Header, cells uint64, hashes int) error {
	switch {
	case hashes != 0:
		return errors.New("a ribbon filter has no number of hashes; give a false-positive rate")
	case cells == 0:
		pages, err := pagesFor(h.Capacity, h.FPRate)
		h.M = pages * pageBits
		return err
	case h.FPRate != 0:
		return errors.New("give a false-positive rate or a number of bits, not both")
	case cells > mostPages*pageBits:
		return fmt.Errorf("%d bits overflow the largest filter, 2^62 bits", cells)
	}
	h.M, h.FPRate = (cells+pageBits-1)/pageBits*pageBits, 0 // FPRate may have been -0.
	return nil
}

// sizedByKeys reports whether the filter's size is chosen only after its keys have been counted.
func sizedByKeys(h *format.Header) bool { return h.Capacity == 0 && h.FPRate != 0 }

func expectedRate(h *format.Header, keys uint64) float64 {
	expected, _ := forecast(keys, max(h.M/pageBits, 1))
	return expected
}

func estimate(h *format.Header) filter.FillCounts {
	planned := *h
	if !h.Sealed && sizedByKeys(h) {
		if pages, err := pagesFor(h.Items, h.FPRate); err == nil {
			planned.M = pages * pageBits
		}
	}
	return fillCountsOf(&planned, expectedRate(&planned, h.Items))
}

func fillCountsOf(h *format.Header, rate float64) filter.FillCounts {
	return filter.FillCounts{
		Header: *h, Fill: filter.Fill{SetCells: h.SetCells, Keys: h.Items, Rate: rate},
		OverCapacity: h.Capacity != 0 && h.Items > h.Capacity, Kernel: Kernel(),
	}
}

// A body is an open ribbon filter.
type body struct {
	*mapped.File
	table table
}

func open(file *mapped.File) filter.Body { return &body{file, newTable(file.Body, file.Header.Seed)} }

// Has implements filter.Body.
func (b *body) Has(key []byte) (bool, error) {
	h := b.table.hasher.Hash128(key)
	expect(&b.table, h)
	if b.Private() {
		if present := hasHash(&b.table, h); !b.Changed() {
			return present, nil
		}
	}
	return b.Ask(func() (bool, error) { return hasHash(&b.table, h), nil })
}

// HasMany implements filter.Body.
func (b *body) HasMany(keys [][]byte, found []bool) error {
	return b.Read(func() error {
		batch := b.BeginBatch(mapped.Reading)
		for batch.NextPass() {
			for _, key := range keys {
				number, _ := locate(b.table.hasher.Hash128(key), b.table.pages)
				batch.Load(number * pageWords)
			}
		}
		b.table.hasMany(keys, found)
		b.EndBatch(batch, len(keys))
		return nil
	})
}

// Add implements filter.Body.
func (b *body) Add([]byte) (bool, error) { return false, b.AddMany(nil, nil) }

// AddMany implements filter.Body. It always fails. Unlike the usual error for a sealed file, its error does not suggest
// unsealing, which a ribbon filter does not support.
func (b *body) AddMany([][]byte, []bool) error {
	return b.Read(func() error {
		return b.WrapPath(mapped.Classify(format.ErrReadOnly, mapped.Classify(format.ErrSealed, b.Header.Kind.CheckState(false))))
	})
}

// CountFill implements filter.Body. It computes the false-positive rate from the pages' trailers. The rate is exact if
// it reads every page.
func (b *body) CountFill(sample uint64) (filter.FillCounts, error) {
	h, err := b.Current()
	if err != nil {
		return filter.FillCounts{}, err
	}
	var (
		mu    sync.Mutex
		whole tally
	)
	share, err := b.ScanSample(b.All(), sample, func(_ uint64, pages []uint64) error {
		mu.Lock()
		defer mu.Unlock()
		whole.addPages(pages)
		return nil
	})
	if err != nil {
		return filter.FillCounts{}, err
	}
	return fillCountsOf(&h, whole.rate(share.Pages())), nil
}

// MayBeOverCapacity implements filter.Body.
func (b *body) MayBeOverCapacity() bool { return fillCountsOf(&b.Header, 0).OverCapacity }
