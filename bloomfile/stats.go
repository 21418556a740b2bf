package bloomfile

import (
	"sync/atomic"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/probe"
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
	Items uint64
	// SetBits is the bits, or counters, that are not zero.
	SetBits uint64
	// FullCounters is the counters that have lost count. It is 0 in a plain filter.
	FullCounters uint64
	// Allowlist is the number of entries in the allowlist.
	Allowlist uint64

	// EstimatedItems is the number of distinct keys that SetBits points to.
	EstimatedItems uint64
	// EstimatedFPRate is the false-positive rate now in force.
	EstimatedFPRate float64
	// Kernel names the instructions that this process probes the filter with: "avx512", "avx2" or "go".
	Kernel string
}

// Plan returns the filter's size and what it was made for.
func (c *handle) Plan() Plan { return planOf(&c.file.Header) }

// Items returns [Stats.Items] without reading the body. With [Plan.FPRateAt] it
// is the cheap way to watch a filter approach its capacity.
func (c *handle) Items() (uint64, error) {
	h, err := c.file.Current()
	return h.Items, err
}

// Stats describes the filter. It reads the whole body of a live file, and of any counting filter.
func (c *handle) Stats() (Stats, error) {
	h, err := c.file.Current()
	if err != nil {
		return Stats{}, err
	}
	s := Stats{
		Plan: planOf(&h), Kind: h.Kind, Version: format.Version, Seed: h.Seed, Keys: h.Keys, Labels: h.Labels,
		Sealed: h.Sealed, Items: h.Items, SetBits: h.SetCells, Allowlist: allowlistEntries(&h), Kernel: "go",
	}
	if c.pagedBits {
		s.Kernel = probe.Kernel()
	}
	if !h.Sealed || c.cells > 1 {
		if s.SetBits, s.FullCounters, err = c.census(); err != nil {
			return Stats{}, err
		}
	}
	s.EstimatedItems = c.probe.Keys(c.fill(s.SetBits))
	s.EstimatedFPRate = c.probe.Rate(s.EstimatedItems)
	if s.SetBits == s.M {
		s.EstimatedFPRate = 1
	}
	return s, nil
}

// Density cuts the filter into len(parts) runs of equal length, and stores the
// share of each that is set.
func (c *handle) Density(parts []float64) error { return c.file.Density(parts) }

func (c *handle) fill(set uint64) float64 { return float64(set) / float64(c.probe.M) }

// census counts the cells that are not zero, and the counters that are full.
func (c *handle) census() (set, full uint64, err error) {
	var sets, fulls atomic.Uint64
	err = c.file.ScanParallel(c.file.All(), func(_ uint64, body []uint64) error {
		sets.Add(c.cells.CountNonzero(body))
		if c.cells > 1 {
			fulls.Add(c.cells.CountFull(body))
		}
		return nil
	})
	return sets.Load(), fulls.Load(), err
}

// fillNow returns the share of the cells that is not zero.
func (c *handle) fillNow() (float64, error) {
	if c.file.Header.Sealed {
		return c.fill(c.file.Header.SetCells), nil
	}
	set, _, err := c.census()
	return c.fill(set), err
}
