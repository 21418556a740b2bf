package mmbits

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestRankAndSelectOfSealedFiles(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	scatter := func(n int, from, span int64) (vs []int64) {
		for range n {
			vs = append(vs, from+r.Int64N(span))
		}
		return vs
	}
	for name, c := range map[string]struct {
		Config
		values []int64
	}{
		"empty":      {Config{Max: 999}, nil},
		"one word":   {Config{Min: -3, Max: 9}, []int64{-3, 0, 9}},
		"odd end":    {Config{Min: -70, Max: 100_000}, append(scatter(3000, -70, 100_071), 100_000)},
		"nearly all": {Config{Max: 140_000}, scatter(900_000, 0, 140_001)},
		"islands":    {Config{Max: 1 << 28, Sparse: true}, slices.Concat(scatter(2000, 1<<25, 5000), scatter(9, 1<<26, 1<<25), scatter(2000, 1<<28-3000, 3000))},
	} {
		t.Run(name, func(t *testing.T) {
			sealed := live(t, c.Config, c.values...)
			succeed(t, sealed.Seal())
			want := slices.Compact(slices.Sorted(slices.Values(c.values)))
			asked := slices.Concat(scatter(3000, c.Min, c.Max-c.Min+1), want, []int64{c.Min - 1, c.Min, c.Max, c.Max + 1})
			for _, b := range []*Bitmap{sealed, open(t, build(t, newPath(t), c.Config, c.values...), InMemory())} {
				for _, v := range asked {
					rank, _ := slices.BinarySearch(want, v+1)
					if got, err := b.Rank(v); err != nil || got != uint64(rank) {
						t.Fatalf("Rank(%d) = %d, %v; want %d", v, got, err, rank)
					}
				}
				for n := range len(want) + 2 {
					if v, ok, err := b.Select(uint64(n)); err != nil || ok != (n < len(want)) || ok && v != want[n] {
						t.Fatalf("Select(%d) = %d, %v, %v among %d values", n, v, ok, err, len(want))
					}
				}
			}
		})
	}
}
