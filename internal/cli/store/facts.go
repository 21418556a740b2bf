package store

import (
	"time"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/mmbits"
)

// Facts describes a file of any kind. It is what "bitsctl info --json" prints, so other programs depend on its JSON
// keys.
type Facts struct {
	Kind         format.Kind    `json:"kind"`
	Version      int            `json:"version"`
	Sealed       bool           `json:"sealed"`
	FileSize     uint64         `json:"file_size"`
	M            uint64         `json:"m"`
	K            int            `json:"k"`
	Width        int            `json:"width"`
	Seed         uint64         `json:"seed"`
	Keys         format.KeyForm `json:"keys"`
	Items        uint64         `json:"items"`
	SetBits      uint64         `json:"set_bits"`
	FullCounters uint64         `json:"full_counters"`
	*FilterFacts
	*IntegerFacts
	Labels map[string]string `json:"labels"`
}

// FilterFacts holds the facts that only filters have.
type FilterFacts struct {
	Layout          format.Layout `json:"layout"`
	Capacity        uint64        `json:"capacity"`
	FPRate          float64       `json:"fp_rate"`
	EstimatedItems  uint64        `json:"estimated_items"`
	EstimatedFPRate float64       `json:"estimated_fp_rate"`
	OverCapacity    bool          `json:"over_capacity"`
	Allowlist       uint64        `json:"allowlist"`
	Kernel          string        `json:"kernel"`

	Grow   bool        `json:"grow,omitempty"`
	Window float64     `json:"window_seconds,omitempty"`
	TTL    float64     `json:"ttl_seconds,omitempty"`
	Slices int         `json:"slices,omitempty"`
	Parts  []PartFacts `json:"parts,omitempty"`

	Stats bloomfile.Stats `json:"-"` // the source of the fields above
}

// PartFacts describes a stage of a growing or TTL filter, or a slot of an expiring filter.
type PartFacts struct {
	M               uint64    `json:"m"`
	SetBits         uint64    `json:"set_bits"`
	Capacity        uint64    `json:"capacity"`
	EstimatedItems  uint64    `json:"estimated_items"`
	EstimatedFPRate float64   `json:"estimated_fp_rate"`
	Until           time.Time `json:"until,omitzero"`
}

// IntegerFacts holds the facts that only bitmaps and counter maps have.
type IntegerFacts struct {
	Min int64 `json:"min"`
	Max int64 `json:"max"`
}

func describeFilter(s bloomfile.Stats, err error) (*Facts, error) {
	var parts []PartFacts
	for _, p := range s.Parts {
		parts = append(parts, PartFacts(p))
	}
	return &Facts{
		Kind: s.Kind, Version: s.Version, M: s.M, K: s.K, Seed: s.Seed, Width: s.Width, Keys: s.Keys,
		Items: s.Items, SetBits: s.SetBits, FullCounters: s.FullCounters,
		Sealed: s.Sealed, FileSize: s.FileSize, Labels: s.Labels,
		FilterFacts: &FilterFacts{
			Layout: s.Layout, Capacity: s.Capacity, FPRate: s.FPRate,
			EstimatedItems: s.EstimatedItems, EstimatedFPRate: s.EstimatedFPRate,
			OverCapacity: s.OverCapacity && s.Capacity > 0, Allowlist: s.Allowlist, Kernel: s.Kernel, Stats: s,
			Grow: s.Grow, Window: s.Window.Seconds(), Slices: s.Slices, TTL: s.TTL.Seconds(), Parts: parts,
		},
	}, err
}

func describeIntegers(s mmbits.Stats, err error) (*Facts, error) {
	return &Facts{
		Kind: s.Kind, Version: s.Version, M: s.M, Width: s.Width, Keys: s.Range.Keys,
		Items: s.Items, SetBits: s.SetBits, FullCounters: s.FullCounters,
		Sealed: s.Sealed, FileSize: s.FileSize, Labels: s.Labels,
		IntegerFacts: &IntegerFacts{Min: s.Range.Min, Max: s.Range.Max},
	}, err
}
