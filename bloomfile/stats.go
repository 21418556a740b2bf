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

// Stats describes a filter at one moment. It is approximate while others are writing to the file.
type Stats struct {
	Plan
	Kind    format.Kind
	Version int // of the file format
	Seed    uint64
	Keys    KeyForm
	Labels  map[string]string
	Sealed  bool

	// Items is the number of keys given to a Builder, including repeats, plus the number of later
	// adds that changed the file, minus the number of removals. Every add changes a counting
	// filter. In a ribbon filter, Items is the number of distinct keys.
	Items uint64
	// SetBits is the number of bits or counters that are not zero. In a TTL filter, each slot in
	// use counts as 64.
	SetBits uint64
	// FullCounters is the number of counters that have reached their maximum. It is 0 except in a
	// counting filter.
	FullCounters uint64
	// Allowlist is the number of entries in the allowlist.
	Allowlist uint64

	// EstimatedItems is the number of distinct keys, estimated from SetBits. In a TTL filter it is
	// the number of keys that are present.
	EstimatedItems uint64
	// EstimatedFPRate is the current false-positive rate. For a ribbon filter it is exact.
	EstimatedFPRate float64
	// OverCapacity reports that the filter has more distinct keys than it was sized for. If the
	// file records no Capacity, the limit is 1.44 times the number of keys for which its K is
	// optimal.
	OverCapacity bool

	// Trouble is the error from this handle's last attempt to grow the filter or to rotate it to
	// its next slot. Adds continue after such an error, but the false-positive rate rises, and keys
	// are kept longer than configured. Trouble is also set if the last sync of [SyncEvery], or the
	// last [Checkpoint], failed.
	Trouble error
	// Parts are the stages of a growing or TTL filter, or the slots of an expiring one, oldest first.
	Parts []Part

	// Detached reports that the path no longer refers to this file, because the file was deleted,
	// moved or replaced. A later Open of the path will not find keys that are added through this
	// handle.
	Detached bool

	// Kernel names the instruction set that this process uses for the filter: "avx512", "avx2",
	// "neon" or "go".
	Kernel string
}

// A Part describes one stage of a growing or TTL filter, or one slot of an expiring filter. Its
// fields have the same meanings as in [Stats].
type Part struct {
	M, SetBits      uint64
	Capacity        uint64
	EstimatedItems  uint64
	EstimatedFPRate float64
	// Until is the time at which the part's last key expires or expired. It is zero if the part has
	// never had a key, and in a growing filter.
	Until time.Time
}

// Plan returns the filter's size and the settings that it was created with.
func (h *handle) Plan() Plan {
	if kind.Can(h.file.Header.Kind, kind.Grow) {
		if now, err := h.body.Current(); err == nil {
			return planOf(&now)
		}
	}
	return planOf(&h.file.Header)
}

// Items returns [Stats.Items] without reading the body of the file. To be notified when a filter is
// too full, use [OnOverCapacity].
func (h *handle) Items() (uint64, error) {
	now, err := h.body.Current()
	return now.Items, err
}

// Stats describes the filter. It reads the whole body of the file, unless the file is a sealed
// plain Bloom filter.
func (h *handle) Stats() (Stats, error) { return h.stats(0) }

// SampleStats is like Stats, but reads a sample of at most 1 MiB, so it is cheap enough to call on
// every scrape of a service's metrics. For a filter at capacity, the estimated number of keys is
// within 3%.
func (h *handle) SampleStats() (Stats, error) {
	now, err := h.body.Current()
	if err != nil {
		return Stats{}, err
	}
	const pages = 220 // This leaves room in 1 MiB for the header, and for the page that ends each stage.
	return h.stats(pages / filter.CountParts(&now))
}

func (h *handle) stats(pages uint64) (Stats, error) {
	c, err := h.body.CountFill(pages)
	if err != nil {
		return Stats{}, err
	}
	return liveStats(&c, h.file, h.syncer), nil
}

// liveStats is like statsOf, but adds the fields that need an open handle.
func liveStats(c *filter.FillCounts, file *mapped.File, syncer *mapped.Syncer) Stats {
	s := statsOf(c)
	s.Detached, s.Trouble = file.Detached(), cmp.Or(syncer.Trouble(), s.Trouble)
	return s
}

// Density divides the filter into len(parts) regions of equal length, and stores in each element
// the fraction of that region's cells that are set.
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
