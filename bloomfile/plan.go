package bloomfile

import (
	"errors"
	"fmt"
	"time"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/mapped"
)

// Plan describes the size of an existing or planned filter.
type Plan struct {
	Layout   Layout
	M        uint64  // bits, or counters in a counting filter
	K        int     // positions per key
	Width    int     // bits per counter; 1 in a plain filter
	Capacity uint64  // as configured, or 0
	FPRate   float64 // as configured, or 0
	FileSize uint64  // in bytes

	Grow   bool          // if true, M and FileSize cover the stages that exist so far
	Window time.Duration // if not 0, M is the total of all Slices + 2 slots
	Slices int
	TTL    time.Duration // if not 0, the TTL at creation; M is the bits of the stages so far, 64 per slot
}

// Plan computes the size of the filter that c describes, without creating it. To plan a counting
// filter, set Width to 4, 8 or 16. The result is the same on every machine.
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

// PlanWithin is like Plan, but returns the filter with the lowest false-positive rate for Capacity
// keys whose file is at most fileSize bytes. It ignores FPRate, Bits and Hashes. To create that
// filter, set Bits to the plan's M and leave FPRate at 0.
//
// Growing, expiring and TTL filters cannot be sized in bits, and return [ErrBadConfig].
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

// FPRateAt returns the expected false-positive rate after the given number of distinct keys has
// been added. For an expiring filter, keys is the number of keys in any one Window, and the result
// is the worst case for that number.
func (p Plan) FPRateAt(keys uint64) float64 {
	c := Config{Capacity: p.Capacity, FPRate: p.FPRate, Layout: p.Layout, Grow: p.Grow, Window: p.Window, Slices: p.Slices, TTL: p.TTL}
	h := format.Header{Kind: c.kind(false), Layout: p.Layout, M: p.M, K: uint32(p.K), Width: 1, Capacity: p.Capacity, FPRate: p.FPRate}
	if families[h.Kind].Cells != nil { // M is the total of all parts, so recompute the header from the settings.
		var err error
		if h, err = c.header(false); err != nil {
			return 1
		}
	}
	return families[h.Kind].Rate(&h, keys)
}
