package bloomfile

import (
	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/filter"
	"github.com/bitstore/bitstore/internal/filter/allowlist"
)

// Stats describes a filter at one moment. While others write, it is approximate.
type Stats struct {
	Plan
	Kind    format.Kind
	Version int // of the file format
	Seed    uint64
	Keys    KeyForm
	Labels  map[string]string
	Sealed  bool

	// Items is the keys given to a Builder, repeats included, plus the adds that
	// have changed the file since, less the removes. Every add changes a counting filter.
	// In a ribbon filter it is the distinct keys.
	Items uint64
	// SetBits is the bits, or counters, that are not zero.
	SetBits uint64
	// FullCounters is the counters that have lost count. It is 0 in a plain filter.
	FullCounters uint64
	// Allowlist is the number of entries in the allowlist.
	Allowlist uint64

	// EstimatedItems is the number of distinct keys that SetBits points to.
	EstimatedItems uint64
	// EstimatedFPRate is the false-positive rate now in force. That of a ribbon filter is exact.
	EstimatedFPRate float64
	// OverCapacity says that the filter has more distinct keys than it was made for.
	// With no Capacity on record, that is 1.44 times the number for which its K is best.
	OverCapacity bool

	// Detached says that the path no longer leads to this file: it was deleted, moved
	// or replaced. What is added through this handle, no later Open of the path will find.
	Detached bool

	// Kernel names the instructions that this process probes the filter with: "avx512", "avx2" or "go".
	Kernel string
}

// Plan returns the filter's size and what it was made for.
func (h *handle) Plan() Plan { return planOf(&h.file.Header) }

// Items returns [Stats.Items] without reading the body. To be told when a filter
// is too full, use [OnOverCapacity].
func (h *handle) Items() (uint64, error) {
	now, err := h.body.Current()
	return now.Items, err
}

// Stats describes the filter. It reads the whole body of a live file, and of any counting or ribbon filter.
func (h *handle) Stats() (Stats, error) {
	c, err := h.body.Census(0)
	if err != nil {
		return Stats{}, err
	}
	return statsOf(&c, h.file.Detached()), nil
}

// Density cuts the filter into len(parts) runs of equal length, and stores the
// share of each that is set.
func (h *handle) Density(parts []float64) error { return h.body.Density(parts) }

func statsOf(c *filter.Census, detached bool) Stats {
	h := &c.Header
	return Stats{
		Plan: planOf(h), Kind: h.Kind, Version: format.Version, Seed: h.Seed, Keys: h.Keys, Labels: h.Labels, Sealed: h.Sealed,
		Items: h.Items, SetBits: c.SetCells, FullCounters: c.FullCounters, Allowlist: allowlist.Entries(h),
		EstimatedItems: c.Keys, EstimatedFPRate: c.Rate, OverCapacity: c.OverCapacity, Detached: detached, Kernel: c.Kernel,
	}
}
