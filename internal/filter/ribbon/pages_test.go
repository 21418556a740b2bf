package ribbon

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestRunsOfPagesJoinToTheWhole(t *testing.T) {
	const pages = 7
	hashes := randomHashes(rand.New(rand.NewPCG(5, 6)), 9000)
	for p := uint64(1); p < pages; p++ { // The hashes on both sides of each border.
		hashes = append(hashes, Hash{Hi: firstHash(p, pages) - 1, Lo: p}, Hash{Hi: firstHash(p, pages), Lo: p})
	}
	hashes = sortDistinct(hashes, slices.Clone(hashes))
	whole := tableOf(t, hashes, pages)
	for _, h := range hashes {
		if !hasHash(whole, h) {
			t.Fatalf("%x is absent", h)
		}
	}
	for cut := uint64(1); cut < pages; cut++ {
		joined := append(solved(t, hashes, 0, cut, pages, 1), solved(t, hashes, cut, pages, pages, 1000)...)
		if !slices.Equal(joined, whole.body) {
			t.Errorf("the pages before %d and the rest are not the whole", cut)
		}
	}
}

// Whoever knows the seed can choose the hashes.
func TestUnevenPagesLoseNoKey(t *testing.T) {
	r := rand.New(rand.NewPCG(7, 8))
	for name, c := range map[string]struct {
		n      int
		hash   func(i int) Hash
		solved bool
	}{
		"60 keys in one place":    {60, func(int) Hash { return Hash{Hi: 1 << 63, Lo: r.Uint64()} }, true},
		"65 keys in one place":    {65, func(int) Hash { return Hash{Hi: 1 << 63, Lo: r.Uint64()} }, false},
		"one row, in one place":   {2, func(i int) Hash { return Hash{Hi: uint64(i), Lo: 5} }, false},
		"all in the first eighth": {1000, func(int) Hash { return Hash{Hi: r.Uint64() >> 3, Lo: r.Uint64()} }, true},
		"all in the last eighth":  {1000, func(int) Hash { return Hash{Hi: ^(r.Uint64() >> 3), Lo: r.Uint64()} }, true},
		"more keys than slots":    {maxSlots + 100, func(int) Hash { return randomHash(r) }, false},
	} {
		hashes := make([]Hash, c.n)
		for i := range hashes {
			hashes[i] = c.hash(i)
		}
		whole := tableOf(t, sortDistinct(hashes, slices.Clone(hashes)), 1)
		if got := trailer(whole.body[pageWords-1]).solved(); got != c.solved || !got && exactRate(whole.body) != 1 {
			t.Errorf("%s: solved = %v, at a rate of %v", name, got, exactRate(whole.body))
		}
		if slices.ContainsFunc(hashes, func(h Hash) bool { return !hasHash(whole, h) }) {
			t.Errorf("%s: a key is absent", name)
		}
	}
}

func TestReducersDropRepeats(t *testing.T) {
	r := rand.New(rand.NewPCG(9, 10))
	for _, n := range []int{0, 1, 2, 25, 1000, 5000, 20_000} {
		for _, mask := range []uint64{0, 1, 0xff00, 1<<63 | 7, 1<<64 - 1} {
			hashes := make([]Hash, n)
			for i := range hashes {
				hashes[i] = Hash{Hi: r.Uint64() & mask, Lo: r.Uint64N(50)}
			}
			want := slices.Compact(slices.SortedFunc(slices.Values(hashes), func(a, b Hash) int {
				return cmp.Or(cmp.Compare(a.Hi, b.Hi), cmp.Compare(a.Lo, b.Lo))
			}))
			if kept := dropRepeats(slices.Clone(hashes), make([]Hash, n)); len(kept) != len(want) || !slices.Equal(sortDistinct(kept, make([]Hash, n)), want) {
				t.Errorf("of %d hashes that differ in the bits %x, %d are kept, want the %d distinct", n, mask, len(kept), len(want))
			}
			if !slices.Equal(sortDistinct(hashes, make([]Hash, n)), want) {
				t.Errorf("%d hashes that differ in the bits %x are out of order", n, mask)
			}
		}
	}
}
