// Package filter defines what a filter implementation must provide so that package bloomfile can serve it.
//
// A [Family] is one such implementation, in a package below this one: bloom, growing, expiring, ttl or
// ribbon. A [Body] is one open filter of a family, and a [Builder] fills a new file. A [Part] is a
// stage of a growing or TTL filter, or a slot of an expiring filter. "The guard" is the protection
// against page faults that package mapped defines.
//
// A family sees keys only after they have been converted by the key form, and knows nothing of
// allowlists. It must not retain a key or pass one to another goroutine, because the key may be on the
// caller's stack (see [mapped.NoEscape]).
package filter

import (
	"fmt"
	"time"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/probe"
	"github.com/bitstore/bitstore/internal/probe/sizing"
)

// MaxBatch is the most keys that a family is given in one call.
const MaxBatch = probe.MaxBatch

// A Family creates and serves the files of one or more kinds.
type Family struct {
	// Size sets m and k in h, whose other fields have been filled in from the Config. cells and hashes are
	// Config.Bits and Config.Hashes. The result must be the same on every machine.
	Size func(h *format.Header, cells uint64, hashes int) error
	// Rate returns the false-positive rate of a file with the header h once it holds the given number of distinct keys.
	Rate func(h *format.Header, keys uint64) float64
	// Cells returns the total number of cells that hold keys. It is nil if that number is m.
	Cells func(h *format.Header) uint64
	// Open returns the Body for a file, and takes ownership of the file.
	Open func(*mapped.File) Body
	// NewBuilder returns a Builder that fills d using about the given number of bytes of memory. It is nil if the
	// kind cannot be built.
	NewBuilder func(d *mapped.Draft, memory uint64) (Builder, error)
	// Estimate describes a draft from its header alone, before or after Commit. It is required if NewBuilder is set.
	Estimate func(h *format.Header) FillCounts
}

// A Body is an open filter. Its methods are safe for concurrent use, and callers need not be under the guard. A slice
// of results has the same length as the slice of keys, which may be empty. A Body that embeds its [mapped.File]
// inherits Current and the methods listed after it.
type Body interface {
	Has(key []byte) (bool, error)
	HasMany(keys [][]byte, found []bool) error
	Add(key []byte) (isNew bool, err error)
	AddMany(keys [][]byte, isNew []bool) error

	// CountFill measures how full the filter is. If pages is not 0, it may estimate from a sample of
	// that many pages in each part.
	CountFill(pages uint64) (FillCounts, error)
	// MayBeOverCapacity is a cheap test that returns false only if CountFill would not report OverCapacity.
	MayBeOverCapacity() bool

	Current() (format.Header, error)
	Density(parts []float64) error
	Sync() error
	Seal() error
	Verify() error
	SaveTo(mapped.Target) error
	Reset() error
	Close() error
}

// A Builder fills the body of a draft.
type Builder interface {
	// Lanes returns how many goroutines may call Add concurrently. Each must pass a different lane number.
	Lanes() int
	// Add adds keys. Any failure is reported by Err.
	Add(lane int, keys [][]byte)
	// Err returns the first failure so far.
	Err() error
	// Finish writes the body. The caller has set the draft's item count to the number of keys that were added, and
	// Finish may correct it.
	Finish() error
	// Close frees the Builder's resources. It may be called more than once.
	Close()
}

// FillCounts says how full a filter is at one moment.
type FillCounts struct {
	Header format.Header
	Fill
	FullCounters uint64
	OverCapacity bool
	Kernel       string // the instruction set that its lookups use
	Parts        []Part // its stages or slots, oldest first, if it has any
	Trouble      error  // why it cannot grow, or cannot rotate
}

// AddPart appends a stage to c.Parts, and adds its fill to the totals.
func (c *FillCounts) AddPart(p Part) {
	c.Parts = append(c.Parts, p)
	c.Fill = Fill{SetCells: c.SetCells + p.SetCells, Keys: c.Keys + p.Keys, Rate: min(c.Rate+p.Rate, 1)}
}

// lastExpiry returns when the last key expires, or the zero time if keys do not expire.
func (c *FillCounts) lastExpiry() (last time.Time) {
	for _, p := range c.Parts {
		if p.Until.After(last) {
			last = p.Until
		}
	}
	return last
}

// A Fill says how full a filter, stage or slot is.
type Fill struct {
	SetCells uint64
	Keys     uint64  // the estimated number of distinct keys
	Rate     float64 // the current false-positive rate
}

// ShapeOf returns the shape of the Bloom filter that h describes.
func ShapeOf(h *format.Header) sizing.Shape { return sizing.Shape{Layout: h.Layout, M: h.M, K: h.K} }

// FillOf returns the Fill of a Bloom filter that has the given number of set cells.
func FillOf(s sizing.Shape, set uint64) Fill {
	f := Fill{SetCells: set, Keys: s.Keys(float64(set) / float64(s.M)), Rate: 1}
	if set < s.M {
		f.Rate = s.Rate(f.Keys)
	}
	return f
}

// CheckRate returns an error unless h has a valid target false-positive rate.
func CheckRate(h *format.Header) error {
	if !(h.FPRate > 0 && h.FPRate < 1) {
		return fmt.Errorf("false-positive rate %v is not between 0 and 1, exclusive", h.FPRate)
	}
	return nil
}
