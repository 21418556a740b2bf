package bloom

import (
	"cmp"
	"math"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/filter"
	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/probe"
)

// CountFill implements filter.Body. It scans the body, unless the file is a sealed plain filter, whose header has the
// count.
func (b *Body) CountFill(pages uint64) (filter.FillCounts, error) {
	h, err := b.Current()
	if err != nil {
		return filter.FillCounts{}, err
	}
	count := mapped.CellCount{Set: h.SetCells}
	if !h.Sealed || b.cells > 1 {
		if count, err = b.CountCells(b.All(), pages); err != nil {
			return filter.FillCounts{}, err
		}
	}
	c := fillCountsOf(&h, count)
	if b.pagedBits {
		c.Kernel = probe.Kernel()
	}
	return c, nil
}

// fillCountsOf returns the FillCounts of a Bloom filter whose cells have been counted.
func fillCountsOf(h *format.Header, count mapped.CellCount) filter.FillCounts {
	c := filter.FillCounts{Header: *h, Fill: filter.FillOf(filter.ShapeOf(h), count.Set), FullCounters: count.Full, Kernel: "go"}
	if h.Capacity == 0 {
		c.OverCapacity = c.Keys > limitOf(h)
		return c
	}
	// Neither figure is reliable alone. Items may include duplicates, and misses keys that were false positives. The
	// estimate from the fill has an error of about its square root.
	capacity, items, estimate := float64(h.Capacity), float64(h.Items), float64(c.Keys)
	noise := max(math.Sqrt(capacity), capacity*count.Error)
	c.OverCapacity = estimate > capacity+4*noise || items > capacity && items <= estimate+noise
	return c
}

func estimate(h *format.Header) filter.FillCounts {
	if h.Sealed {
		return fillCountsOf(h, mapped.CellCount{Set: h.SetCells})
	}
	fill := filter.Fill{Keys: h.Items, Rate: filter.ShapeOf(h).Rate(h.Items)}
	return filter.FillCounts{Header: *h, Fill: fill, OverCapacity: h.Items > limitOf(h), Kernel: "go"}
}

// MayBeOverCapacity implements filter.Body.
func (b *Body) MayBeOverCapacity() bool {
	h, err := b.Current()
	return err == nil && h.Items > b.safeItems()
}

// limitOf returns the number of keys above which a filter is too full. That is its capacity. If the header records
// none, it is m/k, which is 1.44 times the number of keys for which k is optimal.
func limitOf(h *format.Header) uint64 { return cmp.Or(h.Capacity, max(h.M/uint64(h.K), 1)) }

func (b *Body) fill(set uint64) float64 { return float64(set) / float64(b.probe.M) }

// fillNow returns the fraction of the cells that are set.
func (b *Body) fillNow() (float64, error) {
	if b.Header.Sealed {
		return b.fill(b.Header.SetCells), nil
	}
	count, err := b.CountCells(b.All(), 0)
	return b.fill(count.Set), err
}
