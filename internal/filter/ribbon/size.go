package ribbon

import (
	"fmt"
	"math"
)

// The number of pages is stored in files, so it must be computed identically on every CPU. This file uses only
// operations whose results IEEE 754 specifies exactly. Products are wrapped in float64 conversions, which stop the
// compiler from fusing a multiplication with an addition.

const (
	// leastRate is close to the false-positive rate of a page that has room for all 64 columns.
	leastRate = 1e-18
	mostPages = 1 << 62 / pageBits
)

// pagesFor returns the number of pages that hold the given number of distinct keys with a false-positive rate of at
// most rate, unless the keys are distributed very unevenly by chance.
func pagesFor(keys uint64, rate float64) (uint64, error) {
	if !(rate >= leastRate && rate < 1) {
		return 0, fmt.Errorf("false-positive rate %v: that of a ribbon filter is at least %v, and below 1", rate, leastRate)
	}
	// The upper bound is a hundred keys per page, at which no page is short of space.
	lo, hi := keys/maxSlots+1, min(keys/100+1, mostPages)
	if _, worst := forecast(keys, hi); worst > rate {
		return 0, fmt.Errorf("%d keys at a rate of %v overflow the largest filter, 2^62 bits", keys, rate)
	}
	for lo < hi {
		mid := lo + (hi-lo)/2
		if _, worst := forecast(keys, mid); worst <= rate {
			hi = mid
		} else {
			lo = mid + 1
		}
	}
	return hi, nil
}

// forecast predicts the false-positive rate for the given numbers of keys and pages. worst is a pessimistic bound: the
// expected rate, plus four standard deviations, plus the effect of one very bad page.
func forecast(keys, pages uint64) (expected, worst float64) {
	n, p := float64(keys), float64(pages)
	mean := n / p
	if mean > maxSlots {
		return 1, 1
	}
	spread := math.Sqrt(mean - mean/p) // the standard deviation of a page's number of keys, which is binomial

	// Sum over each number of keys that a page may have, weighted by its probability.
	var total, rates, squares, trend float64
	first := int(max(mean-float64(9*spread), 0))
	for k, weight := first, 1.0; weight > 1e-30 && float64(k) <= mean+float64(9*spread)+9; k++ {
		rate := usualTrailer(k, 0).rate()
		share := float64(weight * rate)
		total, rates = total+weight, rates+share
		squares, trend = squares+float64(share*rate), trend+float64(share*(float64(k)-mean))
		if pages == 1 {
			break
		}
		weight = weight * (n - float64(k)) / (float64(k+1) * (p - 1))
	}
	expected = rates / total

	// The total number of keys is fixed, so when one page has more keys, the others have fewer. The part of the
	// variance that is linear in a page's number of keys therefore cancels out.
	variance := squares/total - float64(expected*expected)
	if spread > 0 {
		slope := trend / total / spread
		variance = max(variance-float64(slope*slope), 0)
	}
	// Add the random variation in the number of slots that the solver needs, and one very bad page.
	retries := math.Sqrt(10 + float64(150*extraSlots(int(mean))))
	noise := expected * retries / max(mean, minSlots) * float64(usualTrailer(int(mean), 0).columns())
	bad := usualTrailer(int(mean+float64(5*spread)), int(10*retries)).rate()
	return expected, expected + float64(4*math.Sqrt((variance+float64(noise*noise))/p)) + max(bad-expected, 0)/p
}

// extraSlots estimates how many slots the solver's retries add, on average, to a page with the given number of keys.
// The formula is fitted to the solver's results, and is slightly too high.
func extraSlots(keys int) int {
	over := int64(max(keys-3500, 0))
	return int(over * over / (14 * (over + 9000)))
}

// usualTrailer returns a typical trailer for a page with the given number of keys. more is a number of slots to add.
func usualTrailer(keys, more int) trailer {
	slots := max((keys+spareSlots+1+extraSlots(keys)+more+7)&^7, minSlots)
	if slots > maxSlots {
		return 0
	}
	return trailer(slots/8) | 4<<leadBit
}

// columns returns the number of columns in the page's narrow blocks, or 0 if the page is not solved.
func (t trailer) columns() uint32 {
	if !t.solved() {
		return 0
	}
	return t.grid().columns
}

// rate returns the false-positive rate of one page.
func (t trailer) rate() float64 {
	if !t.solved() {
		return 1
	}
	g := t.grid()
	return math.Ldexp(float64(2<<placeBits-t.widePlaces(g)), -int(g.columns)-placeBits-1)
}
