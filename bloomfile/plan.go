package bloomfile

import (
	"errors"
	"fmt"
	"time"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/mapped"
)

// Plan is the size that a filter has, or would have.
type Plan struct {
	Layout   Layout
	M        uint64  // bits, or counters in a counting filter
	K        int     // positions per key
	Width    int     // bits per counter; 1 in a plain filter
	Capacity uint64  // as asked for, or 0
	FPRate   float64 // as asked for, or 0
	FileSize uint64  // in bytes

	Grow   bool          // M and FileSize are those of its stages so far
	Window time.Duration // if not 0, M is that of all its Slices + 2 slots
	Slices int
	TTL    time.Duration // if not 0, the one that it was made with; M is the bits of its stages so far, 64 for each slot
}

// Plan works out the filter that c describes, without making it. That is a
// plain filter unless Width is 4, 8 or 16, so set it to plan a counting one.
// The result is the same on every machine.
func (c Config) Plan() (Plan, error) {
	h, err := c.header(c.Width > 1)
	if err == nil && c.Layout == Ribbon && c.Capacity == 0 && c.Bits == 0 {
		err = mapped.Classify(ErrBadConfig, errors.New("capacity is 0: a Builder can count the keys, but a plan needs their number"))
	}
	if err != nil {
		return Plan{}, err
	}
	return planOf(&h), nil
}

// PlanWithin is Plan for the best filter for Capacity keys whose file has at most
// so many bytes. It ignores FPRate, Bits and Hashes. To make that filter, give
// its M as Bits, and no FPRate.
func (c Config) PlanWithin(fileSize uint64) (Plan, error) {
	c.FPRate, c.Bits, c.Hashes = 0, 1, 0
	least, err := c.Plan() // Every other m is a multiple of this one's.
	if err != nil {
		return Plan{}, err
	}
	if fileSize < least.FileSize {
		return Plan{}, mapped.Classify(ErrBadConfig, fmt.Errorf("the smallest %v filter takes %d bytes; allow that much", c.Layout, least.FileSize))
	}
	const mostWords = 1 << 56
	words := min((fileSize-format.HeaderSize)/8-1, mostWords) // The last word is the file's id.
	c.Bits = words * (64 / uint64(least.Width)) / least.M * least.M
	return c.Plan()
}

func planOf(h *format.Header) Plan {
	p := Plan{
		Layout: h.Layout, M: h.M, K: int(h.K), Width: int(h.Width), Capacity: h.Capacity, FPRate: h.FPRate, FileSize: h.FileSize(),
		Grow: h.Kind == format.Growing, Window: h.Window, Slices: h.Slices, TTL: h.TTL,
	}
	if cells := families[h.Kind].Cells; cells != nil {
		p.M = cells(h)
	}
	return p
}

// FPRateAt returns the expected false-positive rate after so many distinct keys.
// With a Window, those are the keys in any one Window, and it is the most that they can lead to.
func (p Plan) FPRateAt(keys uint64) float64 {
	c := Config{Capacity: p.Capacity, FPRate: p.FPRate, Layout: p.Layout, Grow: p.Grow, Window: p.Window, Slices: p.Slices, TTL: p.TTL}
	h := format.Header{Kind: c.kind(false), Layout: p.Layout, M: p.M, K: uint32(p.K), Width: 1, Capacity: p.Capacity, FPRate: p.FPRate}
	if families[h.Kind].Cells != nil { // M is that of all its parts, so the header is worked out again.
		var err error
		if h, err = c.header(false); err != nil {
			return 1
		}
	}
	return families[h.Kind].Rate(&h, keys)
}
