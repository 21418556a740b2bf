// Package filter says what a family of filters must provide to be served by
// package bloomfile. Each family is a package below this one.
//
// A family sees keys only after the key form has been applied, and knows nothing
// of allowlists. It must not keep a key, nor hand one to another goroutine: it
// may lie on the caller's stack.
package filter

import (
	"fmt"
	"time"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/probe"
	"github.com/bitstore/bitstore/internal/probe/sizing"
)

// MaxBatch is the most keys that a family is given at once.
const MaxBatch = probe.MaxBatch

// A Family makes and serves the files of a kind.
type Family struct {
	// Size sets m and k in h, which has all else that the Config gave. cells and
	// hashes are its Bits and Hashes. The result is the same on every machine.
	Size func(h *format.Header, cells uint64, hashes int) error
	// Rate returns the false-positive rate of a file like h after so many distinct keys.
	Rate func(h *format.Header, keys uint64) float64
	// Cells returns the cells that hold keys, if those are not m. It may be nil.
	Cells func(h *format.Header) uint64
	// Open returns the body of a file, and owns the file from then on.
	Open func(*mapped.File) Body
	// NewBuilder returns what fills a draft in about so many bytes of memory. It is
	// nil if the kind cannot be built.
	NewBuilder func(d *mapped.Draft, memory uint64) (Builder, error)
	// Estimate describes a draft from its header alone, before or after Commit. It goes with NewBuilder.
	Estimate func(h *format.Header) FillCounts
}

// A Body is an open filter. Each method raises the guard that it needs, and all
// are safe to call at once. A slice of results is as long as the keys; there may
// be none. By embedding its [mapped.File], a Body gets the methods from Current on.
type Body interface {
	Has(key []byte) (bool, error)
	HasMany(keys [][]byte, found []bool) error
	Add(key []byte) (isNew bool, err error)
	AddMany(keys [][]byte, isNew []bool) error

	// CountFill describes the filter. If pages is not 0, it may go by a sample of so many, of each of its parts.
	CountFill(pages uint64) (FillCounts, error)
	// MayBeOverCapacity is false only if CountFill would not find it so. It reads little.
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
	// Lanes returns how many goroutines may Add at once, each on a lane of its own.
	Lanes() int
	// Add takes keys. A failure is kept for Err.
	Add(lane int, keys [][]byte)
	// Err returns the first failure so far.
	Err() error
	// Finish writes the body. The draft's item count is by then that of the keys
	// given, and Finish may correct it.
	Finish() error
	// Close frees what the Builder holds. It may be called again.
	Close()
}

// FillCounts says how full a filter is at one moment.
type FillCounts struct {
	Header format.Header
	Fill
	FullCounters uint64
	OverCapacity bool
	Kernel       string // the instructions that probe it
	Parts        []Part // oldest first, if it has several
	Trouble      error  // why it cannot grow or turn
}

// AddPart adds a stage to the whole.
func (c *FillCounts) AddPart(p Part) {
	c.Parts = append(c.Parts, p)
	c.Fill = Fill{SetCells: c.SetCells + p.SetCells, Keys: c.Keys + p.Keys, Rate: min(c.Rate+p.Rate, 1)}
}

// lastExpiry returns when the last of the keys expires, or zero if keys do not expire.
func (c *FillCounts) lastExpiry() (last time.Time) {
	for _, p := range c.Parts {
		if p.Until.After(last) {
			last = p.Until
		}
	}
	return last
}

// A Fill is how full some cells are.
type Fill struct {
	SetCells uint64
	Keys     uint64  // distinct, estimated
	Rate     float64 // of false positives, now in force
}

// ShapeOf returns the shape of the Bloom filter that h describes.
func ShapeOf(h *format.Header) sizing.Shape { return sizing.Shape{Layout: h.Layout, M: h.M, K: h.K} }

// FillOf returns the Fill of a Bloom filter in which so many cells are set.
func FillOf(s sizing.Shape, set uint64) Fill {
	f := Fill{SetCells: set, Keys: s.Keys(float64(set) / float64(s.M)), Rate: 1}
	if set < s.M {
		f.Rate = s.Rate(f.Keys)
	}
	return f
}

// CheckRate reports why h has no false-positive rate to aim at.
func CheckRate(h *format.Header) error {
	if !(h.FPRate > 0 && h.FPRate < 1) {
		return fmt.Errorf("false-positive rate %v is not between 0 and 1, exclusive", h.FPRate)
	}
	return nil
}
