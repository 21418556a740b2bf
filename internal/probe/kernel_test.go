package probe

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/bitstore/bitstore/format"
)

func TestLineKernelsAgreeWithGo(t *testing.T) {
	eachKernel(t, func(t *testing.T) {
		r := rand.New(rand.NewPCG(1, 2))
		for n := range 70 {
			body := make([]uint64, 16*lineWords)
			for i := range body {
				body[i] = r.Uint64() | r.Uint64() | r.Uint64()
			}
			lines := make([]Line, n)
			for i := range lines {
				lines[i] = Line{r.Uint64N(16) * lineWords, shiftsOf(r.Uint64(), r.Uint64(), skipTables[1+r.IntN(8)])}
			}

			got, want := make([]bool, n+1), make([]bool, n+1)
			testLines(body, lines, got)
			testLinesGo(body, lines, want)
			if !slices.Equal(got, want) {
				t.Fatalf("testLines = %v, want %v", got, want)
			}

			set, claimed, twin := slices.Clone(body), slices.Clone(body), slices.Clone(body)
			setLines(set, lines)
			setLinesGo(twin, lines)
			for _, l := range lines {
				lacks := missingGo(l.in(claimed), l.shifts)
				if got := missing(l.in(claimed), l.shifts); got != lacks {
					t.Fatalf("missing = %08b, want %08b", got, lacks)
				}
				inGo := *l.in(claimed)
				if won := claimLine(l.in(claimed), l.shifts); won != (lacks != 0) || won != claimLineGo(&inGo, l.shifts) || inGo != *l.in(claimed) {
					t.Fatalf("claimLine = %v with %08b missing", won, lacks)
				}
			}
			if !slices.Equal(set, twin) || !slices.Equal(claimed, twin) {
				t.Fatalf("setLines or claimLine set other bits than setLinesGo, for %d lines", n)
			}
		}
	})
}

// AppendPositions is plain Go on the library's hash, so this also holds the
// assembly's XXH3 to the library's, at every length.
func TestKernelsProbeTheListedPositions(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	keys := make([][]byte, MaxBatch)
	for i := range keys {
		keys[i] = make([]byte, i)
		for j := range keys[i] {
			keys[i][j] = byte(r.Uint32())
		}
	}
	r.Shuffle(len(keys), func(i, j int) { keys[i], keys[j] = keys[j], keys[i] })
	members := keys[:len(keys)/2]

	eachKernel(t, func(t *testing.T) {
		for _, k := range []uint32{1, 5, 8, 9, 19, 255} {
			for _, seed := range []uint64{0, 0xfedcba9876543210} {
				p := New(Shape{format.Paged, 3 * PageCells, k}, seed)
				want := make([]uint64, 3*pageWords)
				lacks := func(key []byte) bool {
					return slices.ContainsFunc(p.AppendPositions(nil, key), func(c uint64) bool { return want[c/64]>>(c%64)&1 == 0 })
				}
				one, many := NewTable(p, slices.Clone(want)), NewTable(p, slices.Clone(want))
				built, isNew := slices.Clone(want), make([]bool, len(members))
				many.AddMany(members, isNew)
				p.SetMarks(built, 0, p.AppendMarks(nil, members))
				for i, key := range members {
					if added := one.Add(one.Locate(key)); added != lacks(key) || isNew[i] != added {
						t.Fatalf("k=%d, %d bytes: Add = %v, AddMany = %v, want %v", k, len(key), added, isNew[i], lacks(key))
					}
					for _, c := range p.AppendPositions(nil, key) {
						want[c/64] |= 1 << (c % 64)
					}
				}
				if !slices.Equal(one.body, want) || !slices.Equal(many.body, want) || !slices.Equal(built, want) {
					t.Fatalf("k=%d, seed %#x: Add, AddMany or SetMarks set other bits than the listed ones", k, seed)
				}
				for _, n := range []int{0, 1, group, group + 1, 2*group + 3, len(keys)} {
					found := make([]bool, n)
					one.HasMany(keys[len(keys)-n:], found)
					for i, key := range keys[len(keys)-n:] {
						if spot := one.Locate(key); spot != locateGo(&one, key) || hasSpotGo(&one, spot) != one.Has(spot) {
							t.Fatalf("k=%d, %d bytes: Locate or Has differs from its twin", k, len(key))
						}
						if has := one.Has(one.Locate(key)); has == lacks(key) || found[i] != has {
							t.Fatalf("k=%d, %d bytes: Has = %v, HasMany = %v, want %v", k, len(key), has, found[i], !lacks(key))
						}
					}
				}
			}
		}
	})
}
