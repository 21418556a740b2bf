package sizing

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/bits"
	"testing"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/probe"
)

// These sizes are stored in files, and parts built on different machines must
// agree on them. They must never change.
func TestSizesAreFrozen(t *testing.T) {
	for _, c := range []struct {
		n    uint64
		rate float64
		want Shape
	}{
		{1, 0.3, Shape{format.Paged, 32768, 2}},
		{10, 1e-06, Shape{format.Paged, 32768, 8}},
		{663473, 0.001, Shape{format.Paged, 10452992, 8}},
		{1000000, 0.1, Shape{format.Paged, 4849664, 3}},
		{1000000, 0.01, Shape{format.Paged, 9961472, 7}},
		{100000000, 0.01, Shape{format.Paged, 993001472, 6}},
		{1000000, 0.0001, Shape{format.Paged, 19890176, 13}},
		{1000000, 1e-06, Shape{format.Paged, 31555584, 16}},
		{1000000000, 1e-09, Shape{format.Paged, 47555870720, 24}},
		{10000000000, 1e-10, Shape{format.Paged, 513687420928, 32}},
		{1, 0.3, Shape{format.Classic, 4, 2}},
		{10, 1e-06, Shape{format.Classic, 302, 20}},
		{663473, 0.001, Shape{format.Classic, 9539183, 10}},
		{1000000, 0.1, Shape{format.Classic, 4808330, 3}},
		{1000000, 0.01, Shape{format.Classic, 9592960, 7}},
		{100000000, 0.01, Shape{format.Classic, 959295477, 7}},
		{1000000, 0.0001, Shape{format.Classic, 19172965, 13}},
		{1000000, 1e-06, Shape{format.Classic, 28755293, 20}},
		{1000000000, 1e-09, Shape{format.Classic, 43132918038, 30}},
		{10000000000, 1e-10, Shape{format.Classic, 479259382534, 33}},
	} {
		if got, err := ForRate(c.want.Layout, c.n, c.rate); err != nil || got != c.want {
			t.Errorf("%d keys at %g: %v, %v; want %v", c.n, c.rate, got, err, c.want)
		}
	}
}

func TestPagedSizeIsLeastAndWithinBudget(t *testing.T) {
	for _, n := range []uint64{1e6, 1_234_567, 1e10} {
		for rate := 0.1; rate >= 1e-9; rate /= 1.25 {
			s, err := ForRate(format.Paged, n, rate)
			if err != nil {
				t.Fatal(err)
			}
			if ratio := float64(s.M) / (-float64(n) * math.Log(rate) / (math.Ln2 * math.Ln2)); ratio > 1.12 {
				t.Errorf("%d keys at %g: %.3f times the classic size", n, rate, ratio)
			}
			if smaller := (Shape{s.Layout, s.M - pageCells, s.K}); s.Rate(n) > rate || smaller.Rate(n) <= rate {
				t.Errorf("%d keys at %g: %v gives %g, and a page less %g", n, rate, s, s.Rate(n), smaller.Rate(n))
			}
		}
	}
}

func TestExtremeRequests(t *testing.T) {
	for _, layout := range []format.Layout{format.Paged, format.Classic} {
		for _, n := range []uint64{1, 1000, 1 << 40} {
			for _, rate := range []float64{1 - 1e-12, 0.99, 0.5, 1e-15, 1e-24} {
				if s, err := ForRate(layout, n, rate); err != nil || s.Rate(n) > rate {
					t.Errorf("%d keys at %g: %v, %v", n, rate, s, err)
				}
			}
			if s, err := ForRate(layout, n, 1e-300); err == nil {
				t.Errorf("%d keys at a rate below the hash's: %v", n, s)
			}
		}
		if s, err := ForRate(layout, math.MaxUint64, 0.01); err == nil {
			t.Errorf("2^64 keys: %v", s)
		}
	}
}

// lineRate returns the chance that a line has all the bits of a random query
// of so many probes, from the fill of its words.
func lineRate(words []uint64, probes int) float64 {
	sums := [lineWords + 1]float64{1} // of the products of j fills
	for _, w := range words {
		for j := probes; j > 0; j-- {
			sums[j] += sums[j-1] * float64(bits.OnesCount64(w)) / 64
		}
	}
	return sums[probes] / choose(lineWords, probes)
}

// Rates far too low to sample are still measurable: a filled page's own rate
// follows from its bits, and the pages' mean must be the formula's.
func TestPagedFormulaMatchesSimulation(t *testing.T) {
	const n = 600_000
	for _, rate := range []float64{0.1, 1e-2, 1e-3, 1e-4, 1e-6, 1e-7, 1e-9, 1e-12} {
		s, err := ForRate(format.Paged, n, rate)
		if err != nil {
			t.Fatal(err)
		}
		p, body := probe.New(probe.Shape(s), 0), make([]uint64, s.M/64)
		key := make([]byte, 8)
		var updates []uint64
		for i := range uint64(n) {
			updates = p.AppendUpdates(updates, [][]byte{binary.LittleEndian.AppendUint64(key[:0], i)})
		}
		p.ApplyUpdates(body, 0, updates)

		var sum, squares float64
		for page := range s.M / pageCells {
			own := 1.0
			for _, l := range probe.PlanLines(s.K) {
				var segment float64
				for i := range l.Count {
					segment += lineRate(body[page*pageCells/64+(l.First+i)*lineWords:][:lineWords], l.Probes)
				}
				own *= segment / float64(l.Count)
			}
			sum, squares = sum+own, squares+own*own
		}
		pages := float64(s.M / pageCells)
		mean := sum / pages
		if spread := math.Sqrt((squares/pages - mean*mean) / pages); math.Abs(mean-s.Rate(n)) > 4*spread || spread > mean/10 {
			t.Errorf("%v: simulated %.4g ± %.2g, formula %.4g", s, mean, spread, s.Rate(n))
		}
	}
}

func TestLogarithm(t *testing.T) {
	for x := 1e-300; x < 1; x *= 1.7 {
		if got, want := ln(x), math.Log(x); math.Abs(got/want-1) > 1e-14 {
			t.Errorf("ln(%g) = %v, want %v", x, got, want)
		}
		if got, want := lnInverse(x), -math.Log1p(-x); math.Abs(got/want-1) > 1e-14 {
			t.Errorf("lnInverse(%g) = %v, want %v", x, got, want)
		}
	}
}

func BenchmarkForRate(b *testing.B) {
	for _, rate := range []float64{0.3, 1e-2, 1e-6, 1e-9, 1e-15} {
		b.Run(fmt.Sprint(rate), func(b *testing.B) {
			for b.Loop() {
				if _, err := ForRate(format.Paged, 1e9, rate); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
