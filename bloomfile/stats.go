package bloomfile

import (
	"cmp"
	"time"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/filter"
	"github.com/bitstore/bitstore/internal/filter/allowlist"
	"github.com/bitstore/bitstore/internal/kind"
	"github.com/bitstore/bitstore/internal/mapped"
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
	// SetBits is the bits, or counters, that are not zero. In a TTL filter it is 64 for each slot in use.
	SetBits uint64
	// FullCounters is the counters that have lost count. It is 0 in a plain filter.
	FullCounters uint64
	// Allowlist is the number of entries in the allowlist.
	Allowlist uint64

	// EstimatedItems is the number of distinct keys that SetBits points to. In a TTL filter it is those that are present.
	EstimatedItems uint64
	// EstimatedFPRate is the false-positive rate now in force. That of a ribbon filter is exact.
	EstimatedFPRate float64
	// OverCapacity says that the filter has more distinct keys than it was made for.
	// With no Capacity on record, that is 1.44 times the number for which its K is best.
	OverCapacity bool

	// Trouble is why this handle could not grow the filter or turn it to its next
	// slot, when it last tried. Adds go on, but the rate climbs, and keys are kept longer.
	// It is also why the last sync of [SyncEvery], or the last [Checkpoint], failed.
	Trouble error
	// Parts are the stages of a growing or TTL filter, or the slots of an expiring one, oldest first.
	Parts []Part

	// Detached says that the path no longer leads to this file: it was deleted, moved
	// or replaced. What is added through this handle, no later Open of the path will find.
	Detached bool

	// Kernel names the instructions that this process probes the filter with: "avx512", "avx2", "neon" or "go".
	Kernel string
}

// A Part is one stage of a growing or TTL filter, or one slot of an expiring one. Its fields are as in [Stats].
type Part struct {
	M, SetBits      uint64
	Capacity        uint64
	EstimatedItems  uint64
	EstimatedFPRate float64
	// Until is when the last of its keys expires, or did. It is zero if it has had none, and in a growing filter.
	Until time.Time
}

// Plan returns the filter's size and what it was made for.
func (h *handle) Plan() Plan {
	if kind.Can(h.file.Header.Kind, kind.Grow) {
		if now, err := h.body.Current(); err == nil {
			return planOf(&now)
		}
	}
	return planOf(&h.file.Header)
}

// Items returns [Stats.Items] without reading the body. To be told when a filter
// is too full, use [OnOverCapacity].
func (h *handle) Items() (uint64, error) {
	now, err := h.body.Current()
	return now.Items, err
}

// Stats describes the filter. It reads the whole body of a live file, and of any but a plain filter.
func (h *handle) Stats() (Stats, error) { return h.stats(0) }

// SampleStats is Stats from a sample of at most 1 MiB, so it is cheap enough for every scrape of a
// service's metrics. On a filter at capacity, its estimate of the keys is within 3%.
func (h *handle) SampleStats() (Stats, error) {
	now, err := h.body.Current()
	if err != nil {
		return Stats{}, err
	}
	const pages = 220 // That leaves room for the header, and for the page that ends each stage.
	return h.stats(pages / filter.CountParts(&now))
}

func (h *handle) stats(pages uint64) (Stats, error) {
	c, err := h.body.CountFill(pages)
	if err != nil {
		return Stats{}, err
	}
	return liveStats(&c, h.file, h.syncer), nil
}

// liveStats is statsOf with what only an open handle knows.
func liveStats(c *filter.FillCounts, file *mapped.File, syncer *mapped.Syncer) Stats {
	s := statsOf(c)
	s.Detached, s.Trouble = file.Detached(), cmp.Or(syncer.Trouble(), s.Trouble)
	return s
}

// Density cuts the filter into len(parts) runs of equal length, and stores the
// share of each that is set.
func (h *handle) Density(parts []float64) error { return h.body.Density(parts) }

func statsOf(c *filter.FillCounts) Stats {
	h := &c.Header
	var parts []Part
	for _, p := range c.Parts {
		parts = append(parts, Part{p.Cells, p.SetCells, p.Capacity, p.Keys, p.Rate, p.Until})
	}
	return Stats{
		Trouble: c.Trouble, Parts: parts,
		Plan: planOf(h), Kind: h.Kind, Version: format.Version, Seed: h.Seed, Keys: h.Keys, Labels: h.Labels, Sealed: h.Sealed,
		Items: h.Items, SetBits: c.SetCells, FullCounters: c.FullCounters, Allowlist: allowlist.Entries(h),
		EstimatedItems: c.Keys, EstimatedFPRate: c.Rate, OverCapacity: c.OverCapacity, Kernel: c.Kernel,
	}
}
