package filter

import (
	"fmt"

	"github.com/bitstore/bitstore/format"
)

// MostCoveringRate is the highest false-positive rate for the key forms in which an entry covers all
// that is below it. There, one false positive matches a whole subtree of names or addresses.
const MostCoveringRate = 1e-6

// Covers reports whether form is such a key form.
func Covers(form format.KeyForm) bool { return form == format.Domain || form == format.IP }

// RefuseOverfilled is given the header of a filter that has just been built. It
// refuses one of a covering key form if too many keys have raised its rate past MostCoveringRate.
func (f *Family) RefuseOverfilled(h *format.Header) error {
	if !Covers(h.Keys) {
		return nil
	}
	c := f.Estimate(h)
	if !c.OverCapacity || c.Rate <= MostCoveringRate {
		return nil
	}
	return fmt.Errorf("it was not written: with about %d keys in a capacity of %d, its false-positive rate would be %.3g, and the most for %v keys is 1e-6; give a larger capacity",
		c.Keys, h.Capacity, c.Rate, h.Keys)
}
