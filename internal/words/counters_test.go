package words

import (
	"math/rand/v2"
	"slices"
	"sync"
	"testing"
)

var widths = []Width{1, 2, 4, 8, 16}

func unpack(c Width, w []uint64) (counts []uint64) {
	for _, x := range w {
		for range 64 / c {
			counts, x = append(counts, x%(1<<c)), x>>c
		}
	}
	return counts
}

func TestCountersOneAtATime(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 6))
	for _, c := range widths {
		w := randomWords(r, 9)
		want := unpack(c, w)
		for range 5000 {
			i := r.Uint64N(uint64(len(want)))
			before := want[i]
			var old uint64
			switch r.IntN(5) {
			case 0:
				old, want[i] = c.Increment(w, i), min(before+1, c.Max())
			case 1:
				old, want[i] = c.IncrementPrivate(w, i), min(before+1, c.Max())
			default:
				old = c.Decrement(w, i)
				if before != 0 && before != c.Max() {
					want[i]--
				}
			}
			if now := c.Load(w, i); old != before || now != want[i] {
				t.Fatalf("width %d: counter went from %d to %d, want %d to %d", c, old, now, before, want[i])
			}
		}
		if !slices.Equal(unpack(c, w), want) {
			t.Errorf("width %d: a counter changed its neighbour", c)
		}
		if got := uint64(len(want)) >> c.Shift(); got != 9 {
			t.Errorf("width %d: Shift puts the end at word %d, want 9", c, got)
		}
	}
}

func TestCountersInBulk(t *testing.T) {
	r := rand.New(rand.NewPCG(7, 8))
	for _, c := range widths {
		a, b := randomWords(r, 1001), randomWords(r, 1001)
		var sums, mins []uint64
		var nonzero, full uint64
		flat := make([]uint64, (len(a)+int(c)-1)/int(c))
		others := unpack(c, b)
		for i, n := range unpack(c, a) {
			sums, mins = append(sums, min(n+others[i], c.Max())), append(mins, min(n, others[i]))
			if n != 0 {
				nonzero++
				flat[i/64] |= 1 << (i % 64)
			}
			if n == c.Max() {
				full++
			}
		}
		if n, f := c.CountNonzero(a), c.CountFull(a); n != nonzero || f != full {
			t.Errorf("width %d: %d nonzero and %d full, want %d and %d", c, n, f, nonzero, full)
		}
		check := func(name string, f func(dst, src []uint64), want []uint64) {
			dst := slices.Clone(a)
			if f(dst, b); !slices.Equal(unpack(c, dst), want) {
				t.Errorf("width %d: %s is wrong", c, name)
			}
		}
		check("Add", c.Add, sums)
		check("MergeAdd", c.MergeAdd, sums)
		check("Min", c.Min, mins)
		check("MergeMin", c.MergeMin, mins)
		got := randomWords(r, len(flat))
		if c.Flatten(got, a); !slices.Equal(got, flat) {
			t.Errorf("width %d: Flatten is wrong", c)
		}
	}
}

func TestRacingCountersLoseNothing(t *testing.T) {
	const c, rounds = Width(16), 10000
	w := make([]uint64, 1)
	var wg sync.WaitGroup
	for g := range uint64(4) {
		wg.Go(func() {
			for range rounds {
				c.Increment(w, g%2)
				c.Increment(w, 2)
				c.Decrement(w, 2)
				c.MergeAdd(w, []uint64{1 << 48})
			}
		})
	}
	wg.Wait()
	if got, want := unpack(c, w), []uint64{2 * rounds, 2 * rounds, 0, 4 * rounds}; !slices.Equal(got, want) {
		t.Errorf("counters are %d, want %d", got, want)
	}
}
