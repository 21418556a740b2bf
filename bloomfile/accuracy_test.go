package bloomfile_test

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"testing"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/internal/probe"
)

// A source appends its i-th key to dst. Its keys are distinct.
type source func(dst []byte, i uint64) []byte

var sources = map[string]source{
	"integers": func(dst []byte, i uint64) []byte { return strconv.AppendUint(dst, i, 10) },
	"URLs": func(dst []byte, i uint64) []byte {
		return append(strconv.AppendUint(append(dst, "https://example.com/catalogue/item?id="...), i, 10), "&lang=en"...)
	},
}

// each calls fn with the n keys from first on, a batch at a time.
func (s source) each(first, n uint64, fn func(keys [][]byte)) {
	keys := make([][]byte, min(n, 1024))
	for ; n > 0; n -= uint64(len(keys)) {
		keys = keys[:min(n, uint64(len(keys)))]
		for i := range keys {
			keys[i] = s(keys[i][:0], first)
			first++
		}
		fn(keys)
	}
}

// measure fills a real filter with n keys, checks them all, and returns its rate over so many others.
func measure(t *testing.T, c bloomfile.Config, s source, first, n, queries uint64) float64 {
	t.Helper()
	path := tempPath(t)
	b := must(bloomfile.NewBuilder(path, c))
	s.each(first, n, func(keys [][]byte) { check(t, b.AddMany(keys)) })
	check(t, b.Commit())
	f, found, hits := must(bloomfile.Open(path)), make([]bool, 1024), 0
	defer func() { check(t, f.Close()) }()
	ask := func(keys [][]byte) { check(t, f.HasMany(keys, found)); hits += trues(found[:len(keys)]) }
	if s.each(first, n, ask); uint64(hits) != n {
		t.Fatalf("%d false negatives", n-uint64(hits))
	}
	hits = 0
	s.each(first+n, queries, ask)
	return float64(hits) / float64(queries)
}

// measureInMemory is measure without a file, for the thousands of key sets that a tiny filter needs.
func measureInMemory(plan bloomfile.Plan, s source, first, queries uint64) float64 {
	p := probe.New(probe.Shape{Layout: plan.Layout, M: plan.M, K: uint32(plan.K)}, 0)
	set, hits := make([]bool, plan.M), 0
	var (
		key   []byte
		cells []uint64
	)
	for i := range plan.Capacity + queries {
		key = s(key[:0], first+i)
		cells = p.AppendPositions(cells[:0], key)
		if i < plan.Capacity {
			for _, c := range cells {
				set[c] = true
			}
		} else if !slices.ContainsFunc(cells, func(c uint64) bool { return !set[c] }) {
			hits++
		}
	}
	return float64(hits) / float64(queries)
}

// testRates checks every rate and capacity with about so many queries each. A
// rate at which those would see fewer than ten false positives is left out.
func testRates(t *testing.T, sources map[string]source, capacities []uint64, budget uint64) {
	t.Helper()
	for name, s := range sources {
		for _, layout := range []bloomfile.Layout{bloomfile.Paged, bloomfile.Classic} {
			for _, rate := range []float64{0.3, 0.1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6} {
				for _, n := range capacities {
					if queries := min(budget, uint64(5000/rate)); rate*float64(queries) >= 10 {
						t.Run(fmt.Sprint(name, "/", layout, "/", rate, "/", n), func(t *testing.T) {
							t.Parallel()
							testRate(t, bloomfile.Config{Capacity: n, FPRate: rate, Layout: layout}, s, queries)
						})
					}
				}
			}
		}
	}
}

func testRate(t *testing.T, c bloomfile.Config, s source, queries uint64) {
	t.Helper()
	plan := must(c.Plan())
	sets := min(max(40_000/c.Capacity, 1), 200)
	var sum, squares float64
	for set := range sets {
		var rate float64
		first := set * (c.Capacity + queries/sets)
		if sets == 1 {
			rate = measure(t, c, s, first, c.Capacity, queries)
		} else {
			rate = measureInMemory(plan, s, first, queries/sets)
		}
		sum, squares = sum+rate, squares+rate*rate
	}
	// The error comes from the queries and from the luck of each key set: seen in
	// their spread if there are many, and about k/sqrt(m) of the rate for one.
	mean, variance := sum/float64(sets), c.FPRate/float64(queries)
	if sets == 1 {
		variance += math.Pow(c.FPRate*float64(plan.K), 2) / float64(plan.M)
	} else {
		variance = max(variance, (squares/float64(sets)-mean*mean)/float64(sets-1))
	}
	if mean > c.FPRate+4*math.Sqrt(variance) {
		t.Errorf("measured %.4g ± %.2g over %d key sets (m=%d, k=%d)", mean, math.Sqrt(variance), sets, plan.M, plan.K)
	}
}

func TestRateAtCapacity(t *testing.T) {
	budget := uint64(200_000)
	if testing.Short() {
		budget = 10_000
	}
	testRates(t, sources, []uint64{1, 2, 10, 300, 3300, 50_000}, budget)
}

func TestClassicLayoutReproducesTheTextbook(t *testing.T) {
	const n, queries = 20_000, 40_000
	published := map[[2]int]float64{{2, 1}: 0.393, {4, 3}: 0.147, {6, 4}: 0.0561, {8, 6}: 0.0216, {10, 7}: 0.00819}
	for perKey := 2; perKey <= 10; perKey++ {
		for k := 1; k <= 8; k++ {
			want, isPublished := published[[2]int{perKey, k}]
			if !isPublished && testing.Short() {
				continue
			} else if !isPublished {
				want = math.Pow(1-math.Exp(-float64(k)/float64(perKey)), float64(k))
			}
			c := bloomfile.Config{Bits: n * uint64(perKey), Hashes: k, Layout: bloomfile.Classic}
			got := measure(t, c, sources["integers"], 0, n, queries)
			// The number of clear bits varies by less than its own square root.
			fill := math.Pow(want, 1/float64(k))
			luck := want * float64(k) / fill * math.Sqrt((1-fill)*fill/float64(c.Bits))
			if spread := math.Sqrt(want*(1-want)/queries + luck*luck); math.Abs(got-want) > 4*spread {
				t.Errorf("m/n=%d, k=%d: measured %.4g, want %.4g ± %.2g", perKey, k, got, want, spread)
			}
		}
	}
}

func TestPlan(t *testing.T) {
	if size := must(bloomfile.Config{Capacity: 10e9, FPRate: 1e-10}.Plan()).FileSize; size < 60e9 || size > 67e9 {
		t.Errorf("10 billion keys at 1e-10 take %d bytes", size)
	}
	for _, layout := range []bloomfile.Layout{bloomfile.Paged, bloomfile.Classic} {
		best := must(bloomfile.Config{Capacity: 1e6, Bits: 20e6, Layout: layout}.Plan())
		for _, k := range []int{best.K - 1, best.K + 1} {
			if other := must(bloomfile.Config{Bits: 20e6, Hashes: k, Layout: layout}.Plan()); other.FPRateAt(1e6) < best.FPRateAt(1e6) {
				t.Errorf("%v: k=%d beats the chosen %d", layout, k, best.K)
			}
		}
	}
}
