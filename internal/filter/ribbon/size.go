package ribbon

import (
	"fmt"
	"math"
)

// The number of pages is stored in files, so it must come out the same on every
// CPU. This arithmetic uses only what IEEE 754 fixes, and converts each product,
// which keeps the compiler from fusing it with a sum.

const (
	// leastRate is near the rate of a page that has room for all 64 columns.
	leastRate = 1e-18
	mostPages = 1 << 62 / pageBits
)

// pagesFor returns the pages that hold so many distinct keys at no more than
// rate, unless they fall very unluckily.
func pagesFor(keys uint64, rate float64) (uint64, error) {
	if !(rate >= leastRate && rate < 1) {
		return 0, fmt.Errorf("false-positive rate %v: that of a ribbon filter is at least %v, and below 1", rate, leastRate)
	}
	// With a hundred keys in each, no page is short of room.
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

// forecast returns the expected rate of so many keys in so many pages, and a
// rate that lies four standard deviations and one very bad page above that.
func forecast(keys, pages uint64) (expected, worst float64) {
	n, p := float64(keys), float64(pages)
	mean := n / p
	if mean > maxSlots {
		return 1, 1
	}
	spread := math.Sqrt(mean - mean/p) // of a page's keys, which are binomial

	// Sums over the keys that a page may get, each weighted by its chance.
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

	// The pages share a fixed number of keys, so as far as the rate is linear
	// in a page's keys, what one page loses the others gain.
	variance := squares/total - float64(expected*expected)
	if spread > 0 {
		slope := trend / total / spread
		variance = max(variance-float64(slope*slope), 0)
	}
	// To that come the slots that a solver happens to need, and one very bad page.
	retries := math.Sqrt(10 + float64(150*extraSlots(int(mean))))
	noise := expected * retries / max(mean, minSlots) * float64(usualTrailer(int(mean), 0).columns())
	bad := usualTrailer(int(mean+float64(5*spread)), int(10*retries)).rate()
	return expected, expected + float64(4*math.Sqrt((variance+float64(noise*noise))/p)) + max(bad-expected, 0)/p
}

// extraSlots is a little above the slots that a page of so many keys needs on
// average, beyond the first try. It is fitted to the solver.
func extraSlots(keys int) int {
	over := int64(max(keys-3500, 0))
	return int(over * over / (14 * (over + 9000)))
}

// usualTrailer returns a trailer like those of pages with so many keys, with more slots if asked.
func usualTrailer(keys, more int) trailer {
	slots := max((keys+spareSlots+1+extraSlots(keys)+more+7)&^7, minSlots)
	if slots > maxSlots {
		return 0
	}
	return trailer(slots/8) | 4<<leadBit
}

// columns returns the columns that all of a page's blocks have.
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
