package sizing

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"testing"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/probe"
)

var foreignLayouts = []format.Layout{format.Guava, format.Guava32, format.DCSO, format.BitsAndBlooms, format.Spark, format.Spark32}

// These are the bits that each tool itself set for one key. They must never change.
func TestForeignVectors(t *testing.T) {
	const long = "0123456789abcde" // one byte short of a Murmur3 block
	for _, v := range []struct {
		layout format.Layout
		m      uint64
		key    string
		bits   []uint64
	}{
		{format.Guava, 9600, "", []uint64{0}},
		{format.Guava, 9600, "bar", []uint64{644, 1028, 2116, 3204, 8068, 9156, 9540}},
		{format.Guava, 9600, long, []uint64{81, 1697, 3313, 3761, 5377, 5825, 7441}},
		{format.Spark32, 9600, "zebra", []uint64{506, 2835, 3163, 3848, 6177, 7190, 9421}},
		{format.Spark, 9600, "zebra", []uint64{376, 802, 3292, 3718, 4144, 6634, 7060}},
		{format.Guava32, 9600, "", []uint64{0}},
		{format.Guava32, 9600, "bar", []uint64{1386, 3440, 5428, 6944, 7482, 8998, 9470}},
		{format.Guava32, 9600, long, []uint64{1597, 3148, 3690, 5259, 5801, 6343, 8544}},
		{format.DCSO, 9585, "", []uint64{320, 841, 2503, 3673, 3929, 6529, 8763}},
		{format.DCSO, 9585, "bar", []uint64{1582, 2931, 3005, 3116, 3951, 7769, 9571}},
		{format.DCSO, 9585, long, []uint64{1108, 3274, 5970, 6664, 7129, 8184, 8466}},
		{format.DCSO, 958505, "bar", []uint64{20311, 36825, 307361, 412501, 658914, 835777, 853361}},
		{format.BitsAndBlooms, 9601, "", []uint64{0, 1084, 1819, 1859, 3141, 6371, 8190}},
		{format.BitsAndBlooms, 9601, "bar", []uint64{741, 1489, 4322, 4354, 5681, 6976, 7117}},
		{format.BitsAndBlooms, 9601, long, []uint64{2413, 2481, 2939, 3029, 3303, 6676, 7224}},
	} {
		p := probe.New(probe.Shape{Layout: v.layout, M: v.m, K: 7}, 0)
		got := p.AppendPositions(nil, []byte(v.key))
		slices.Sort(got)
		if len(got) != 7 || !slices.Equal(slices.Compact(got), v.bits) {
			t.Errorf("%v, %q: got %v, want %v", v.layout, v.key, got, v.bits)
		}
	}
}

func TestForeignLayoutsDoNotAllocate(t *testing.T) {
	for _, layout := range foreignLayouts {
		p := probe.New(probe.Shape{Layout: layout, M: 9600, K: 7}, 0)
		allocs := testing.AllocsPerRun(10, func() {
			var key [5000]byte // It would count if it escaped.
			var cells [7]uint64
			for _, n := range []int{0, 15, 16, 100, len(key)} {
				p.AppendPositions(cells[:0], key[:n])
			}
		})
		if allocs != 0 {
			t.Errorf("%v: %v allocations", layout, allocs)
		}
	}
}

// falsePositives counts those among so many queries, spread over many filters of n keys.
func falsePositives(s Shape, n uint64, queries int) (hits int) {
	const filters = 100
	p, set := probe.New(probe.Shape(s), 0), make([]bool, s.M)
	var (
		serial uint64
		key    []byte
		cells  []uint64
	)
	next := func() []uint64 {
		serial++
		key = strconv.AppendUint(key[:0], serial, 10)
		cells = p.AppendPositions(cells[:0], key)
		return cells
	}
	for range filters {
		clear(set)
		for range n {
			for _, cell := range next() {
				set[cell] = true
			}
		}
		for range queries / filters {
			if !slices.ContainsFunc(next(), func(cell uint64) bool { return !set[cell] }) {
				hits++
			}
		}
	}
	return hits
}

// The textbook size fails the smaller of these by up to a hundred times.
func TestForeignRates(t *testing.T) {
	cases := []struct {
		n    uint64
		rate float64
	}{{1, 1e-3}, {10, 1e-3}, {100, 1e-2}, {1000, 1e-2}, {1, 5e-5}, {10, 5e-5}}
	if testing.Short() {
		cases = cases[:4]
	}
	for _, layout := range foreignLayouts {
		for _, c := range cases {
			t.Run(fmt.Sprint(layout, c), func(t *testing.T) {
				s, err := ForRate(layout, c.n, c.rate)
				if err != nil || s.M%Step(layout) != 0 || s.Rate(c.n) > c.rate {
					t.Fatalf("%+v predicts %g: %v", s, s.Rate(c.n), err)
				}
				queries := min(int(400/c.rate), 500_000)
				want := c.rate * float64(queries)
				if hits := falsePositives(s, c.n, queries); float64(hits) > want+4*math.Sqrt(want) {
					t.Errorf("%+v: %d false positives, want about %.0f at most", s, hits, want)
				}
			})
		}
	}
}

// An imported filter may have any size, and its estimated rate must not flatter it.
func TestForeignRatesOnPowersOfTwo(t *testing.T) {
	const n, queries = 40, 300_000
	for _, layout := range foreignLayouts {
		s := Shape{layout, 1024, 12}
		want := s.Rate(n) * queries
		if hits := falsePositives(s, n, queries); float64(hits) > want+4*math.Sqrt(want) {
			t.Errorf("%v: %d false positives, predicted %.0f", layout, hits, want)
		}
	}
}

func TestForeignSizes(t *testing.T) {
	for _, layout := range foreignLayouts {
		s, err := ForRate(layout, 1e6, 0.01)
		if err != nil || float64(s.M) > 1.003*textbookCells(1e6, 0.01) {
			t.Errorf("%+v is not near the textbook size: %v", s, err)
		}
	}
	for _, c := range []struct {
		layout format.Layout
		n      uint64
		rate   float64
	}{
		{format.Guava32, 3e8, 0.01}, // past 2^31 bits
		{format.Guava, 2e10, 0.01},  // past 2^31 words
		{format.DCSO, 1e9, 1e-12},   // past a 64-bit hash
	} {
		if s, err := ForRate(c.layout, c.n, c.rate); err == nil {
			t.Errorf("%v: got %+v, want an error", c, s)
		}
	}
}
