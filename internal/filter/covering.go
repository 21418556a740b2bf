package filter

import (
	"fmt"

	"github.com/bitstore/bitstore/format"
)

// Covers reports whether, in this key form, an entry also matches everything below it: a domain
// matches its subdomains, and an IP block matches its addresses.
func Covers(form format.KeyForm) bool { return form == format.Domain || form == format.IP }

// MostCoveringRate is the highest false-positive rate allowed for the key forms that Covers accepts.
// It is low because one false positive matches a whole subtree of names or addresses.
const MostCoveringRate = 1e-6

// RefuseOverfilled checks the header of a filter that has just been built. It returns an error if the filter
// has domain or IP keys, and is so far over capacity that its false-positive rate is above MostCoveringRate.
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
