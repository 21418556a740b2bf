package probe

import (
	"encoding/binary"
	"math"
	"slices"
	"testing"

	"github.com/bitstore/bitstore/format"
)

func numbered(n uint64) []byte { return numberInto(make([]byte, 8), n) }

func numberInto(key []byte, n uint64) []byte {
	binary.LittleEndian.PutUint64(key, n)
	return key
}

func TestPagedKeyStaysInOnePageAndFewLines(t *testing.T) {
	for k := uint32(1); k <= format.MaxHashes; k++ {
		p := New(Shape{format.Paged, 1000 * PageCells, k}, 0)
		for n := range uint64(20) {
			cells := p.AppendPositions(nil, numbered(n))
			words, lines := map[uint64]bool{}, map[uint64]int{}
			for _, c := range cells {
				words[c/64] = true
				lines[c/lineCells]++
			}
			if len(words) != int(k) || len(lines) != int(k+7)/8 || slices.Min(cells)/PageCells != slices.Max(cells)/PageCells {
				t.Fatalf("k=%d: %d words in %d lines: %v", k, len(words), len(lines), cells)
			}
			for _, probes := range lines {
				if even := int(k) / len(lines); probes != even && probes != even+1 {
					t.Fatalf("k=%d: probes per line are uneven: %v", k, lines)
				}
			}
		}
	}
}

func TestPositionsCoverHugeFiltersEvenly(t *testing.T) {
	const keys, bins = 64_000, 64
	for _, m := range []uint64{1<<32 + 77*PageCells, 3 << 35, 5 << 58} {
		for _, s := range []Shape{{format.Paged, m, 7}, {format.Paged, m, 20}, {format.Classic, m + 1, 7}} {
			p := New(s, 0)
			var high, low [bins]float64
			for n := range uint64(keys) {
				c := p.AppendPositions(nil, numbered(n))[n%uint64(s.K)]
				high[c/(s.M/bins+1)]++
				low[c%bins]++
			}
			for _, counts := range [][bins]float64{high, low} {
				var chi float64
				for _, c := range counts {
					chi += (c - keys/bins) * (c - keys/bins) / (keys / bins)
				}
				if chi > bins+4.5*math.Sqrt(2*bins) {
					t.Errorf("%v: chi-square %.0f over %d bins", s, chi, bins)
				}
			}
		}
	}
}

func TestClaimCountsARepeatedBitOnce(t *testing.T) {
	var word uint64
	if !(Claim{}).Next(&word, 1).Next(&word, 4).Next(&word, 4).Finish() || word != 5 {
		t.Errorf("the claim lost to itself; the word is %b", word)
	}
}
