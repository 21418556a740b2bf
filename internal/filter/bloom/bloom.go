// Package bloom implements Bloom filters of a fixed size, both plain and counting, in every layout of package probe.
//
// # Terms
//
//   - A cell is one bit of a plain filter, or one counter of a counting filter. A cell is set if it is not zero.
//   - The body is the array of 64-bit words that holds the cells. The type [Body] is an open filter.
//   - A filter's fill is the fraction of its cells that are set.
//   - The kernels are package probe's fast loops over whole cache lines. They work only on a plain filter in the paged
//     layout (pagedBits). Every other filter is accessed one cell at a time.
//   - The guard is package mapped's protection against page faults.
package bloom

import (
	"errors"
	"fmt"
	"sync"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/filter"
	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/probe"
	"github.com/bitstore/bitstore/internal/probe/sizing"
	"github.com/bitstore/bitstore/internal/words"
)

// Family implements the kinds format.Bloom and format.Counting.
var Family = filter.Family{
	Size:       size,
	Rate:       func(h *format.Header, keys uint64) float64 { return filter.ShapeOf(h).Rate(keys) },
	Open:       func(file *mapped.File) filter.Body { return open(file) },
	NewBuilder: newBuilder,
	Estimate:   estimate,
}

// Body is an open Bloom filter.
type Body struct {
	*mapped.File
	probe     probe.Table // its kernels may be used only if pagedBits is true
	cells     words.Width
	pagedBits bool
	// safeItems returns the item count up to which the filter cannot be over capacity.
	safeItems func() uint64
}

func open(file *mapped.File) *Body {
	h := &file.Header
	b := &Body{File: file, probe: probe.NewTable(proberOf(h), file.Body), cells: words.Width(h.Width), pagedBits: isPagedBits(h)}
	b.safeItems = sync.OnceValue(func() uint64 { // The item count misses keys that were false positives when added.
		return uint64(float64(limitOf(h)) * (1 - filter.ShapeOf(&b.Header).Rate(limitOf(h))))
	})
	return b
}

// Table returns the filter's probe.Table, and whether the table's kernels can be used on this filter.
func (b *Body) Table() (probe.Table, bool) { return b.probe, b.pagedBits }

func proberOf(h *format.Header) probe.Prober {
	return probe.New(probe.Shape(filter.ShapeOf(h)), h.Seed)
}

func isPagedBits(h *format.Header) bool { return h.Layout == format.Paged && h.Width == 1 }

func size(h *format.Header, cells uint64, hashes int) error {
	if cells == 0 {
		switch {
		case hashes != 0:
			return errors.New("a number of hashes needs a number of bits")
		case h.Capacity == 0:
			return errors.New("capacity is 0: give the number of keys to hold, or bits and hashes")
		}
		if err := filter.CheckRate(h); err != nil {
			return err
		}
		s, err := sizing.ForRate(h.Layout, h.Capacity, h.FPRate)
		h.M, h.K = s.M, s.K
		return err
	}
	switch {
	case h.FPRate != 0:
		return errors.New("give a false-positive rate or a number of bits, not both")
	case cells > 1<<62:
		return fmt.Errorf("%d bits overflow the largest filter, 2^62 bits", cells)
	case hashes < 0 || hashes > format.MaxHashes:
		return fmt.Errorf("%d hashes: a filter has 1 to %d", hashes, format.MaxHashes)
	case hashes == 0 && h.Capacity == 0:
		return errors.New("a number of bits needs a number of hashes, or a capacity")
	}
	step := sizing.Step(h.Layout)
	h.M, h.K, h.FPRate = (cells+step-1)/step*step, uint32(hashes), 0 // FPRate may have been -0.
	if h.K == 0 {
		h.K = sizing.BestK(h.Layout, h.M, h.Capacity)
	}
	return nil
}
