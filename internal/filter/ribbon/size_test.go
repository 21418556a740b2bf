package ribbon

import (
	"math"
	"math/rand/v2"
	"sort"
	"testing"
)

func TestSizeIsWithinThreePercentOfTheBound(t *testing.T) {
	for exponent := 2.0; exponent < 9.01; exponent += 0.25 {
		sizes := []uint64{1e6, 3e6, 100e9}
		for keys := uint64(1e6); exponent == 2 && keys < 1_010_000; keys += 500 { // Here a page is 0.5% of the whole.
			sizes = append(sizes, keys)
		}
		for _, keys := range sizes {
			rate := math.Pow(10, -exponent)
			pages, err := pagesFor(keys, rate)
			if over := float64(pages*pageBits) / float64(keys) / -math.Log2(rate); err != nil || over < 1 || over > 1.03 {
				t.Errorf("%d keys at %.3g take %.4f times the bound: %v", keys, rate, over, err)
			}
		}
	}
}

// Shards that are built on different machines must agree on these.
func TestSizesNeverChange(t *testing.T) {
	for _, c := range []struct {
		keys  uint64
		rate  float64
		pages uint64
	}{
		{0, 0.01, 1}, {1, 1e-9, 1}, {10_000, 0.5, 1}, {1e6, 0.1, 108}, {1e6, 0.01, 208}, {1e6, 1e-9, 935}, {1e9, 1e-6, 617200}, {100e9, 1e-3, 30734680}, {1e12, leastRate, 1925464174},
	} {
		if pages, err := pagesFor(c.keys, c.rate); pages != c.pages || err != nil {
			t.Errorf("%d keys at %v take %d pages, want %d: %v", c.keys, c.rate, pages, c.pages, err)
		}
	}
}

func TestImpossibleSizesAreRefused(t *testing.T) {
	for _, rate := range []float64{0, -1, 1, 1e-19, math.NaN()} {
		if _, err := pagesFor(1000, rate); err == nil {
			t.Errorf("a rate of %v is taken", rate)
		}
	}
	if pages, err := pagesFor(math.MaxUint64, 0.01); err == nil {
		t.Errorf("2^64 keys take %d pages", pages)
	}
}

func TestRateIsExactAndAtMostThatAskedFor(t *testing.T) {
	r := rand.New(rand.NewPCG(11, 12))
	for _, rate := range []float64{0.9, 0.5, 0.1, 0.01, 1e-3, 1e-6, 1e-9, leastRate} {
		for _, keys := range []int{0, 1, 1000, 4500, 60_000} {
			pages, err := pagesFor(uint64(keys), rate)
			if err != nil {
				t.Fatal(err)
			}
			whole := tableOf(t, randomHashes(r, keys), pages)
			exact := exactRate(whole.body)
			if exact > rate {
				t.Errorf("%d keys have a rate of %v, above %v", keys, exact, rate)
			}
			if keys < 60_000 || rate < 1e-3 {
				continue
			}
			const asked = 300_000
			var passed float64
			for range asked {
				if hasHash(whole, randomHash(r)) {
					passed++
				}
			}
			if math.Abs(passed-asked*exact) > 4*math.Sqrt(asked*exact*(1-exact)) {
				t.Errorf("%v of %d others pass, at an exact rate of %v", passed, asked, exact)
			}
			if expected, _ := forecast(uint64(keys), pages); math.Abs(exact/expected-1) > 0.05 {
				t.Errorf("the rate is %v, and the forecast %v", exact, expected)
			}
		}
	}
}

// Within a segment the first slot moves one way, so a search finds the border.
func TestWidePlacesAreThoseOfWideBlocks(t *testing.T) {
	r := rand.New(rand.NewPCG(13, 14))
	for range 5000 {
		last := trailer(r.Uint64()<<leadBit | (minSlots/8 + r.Uint64N(1<<r.IntN(12))))
		g := last.grid()
		var want uint64
		for first := uint32(0); first < 1<<placeBits; first += segmentPlaces {
			wide := func(i int) bool {
				_, columns := g.block(uint32(last.firstSlot(first+uint32(i)) / band))
				return columns > g.columns
			}
			same := uint64(sort.Search(segmentPlaces, func(i int) bool { return wide(i) != wide(0) }))
			if wide(0) {
				want += same
			} else {
				want += segmentPlaces - same
			}
		}
		if got := last.widePlaces(g); got != want {
			t.Fatalf("the trailer %x has %d wide places, want %d", last, got, want)
		}
	}
}
