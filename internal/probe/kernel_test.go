package probe

import (
	"bytes"
	"encoding/binary"
	"math/bits"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/bitstore/bitstore/format"
)

func TestLineKernelsAgreeWithGo(t *testing.T) {
	eachKernel(t, func(t *testing.T) {
		r := rand.New(rand.NewPCG(1, 2))
		for n := range 70 {
			body := make([]uint64, 16*LineWords)
			for i := range body {
				body[i] = r.Uint64() | r.Uint64() | r.Uint64()
			}
			lines := make([]Line, n)
			for i := range lines {
				lines[i] = Line{r.Uint64N(16) * LineWords, shiftsOf(r.Uint64(), r.Uint64(), skipTables[1+r.IntN(8)])}
			}

			got, want := make([]bool, n+1), make([]bool, n+1)
			testLines(body, lines, got)
			testLinesGo(body, lines, want)
			if !slices.Equal(got, want) {
				t.Fatalf("testLines = %v, want %v", got, want)
			}

			// Half of the bodies that are claimed lie at an odd word.
			set, claimed, twin := slices.Clone(body), slices.Concat(make([]uint64, n%2), body)[n%2:], slices.Clone(body)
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
				p.ApplyUpdates(built, 0, p.AppendUpdates(nil, members))
				for i, key := range members {
					if added := one.AddAt(one.Locate(key)); added != lacks(key) || isNew[i] != added {
						t.Fatalf("k=%d, %d bytes: Add = %v, AddMany = %v, want %v", k, len(key), added, isNew[i], lacks(key))
					}
					for _, c := range p.AppendPositions(nil, key) {
						want[c/64] |= 1 << (c % 64)
					}
				}
				if !slices.Equal(one.body, want) || !slices.Equal(many.body, want) || !slices.Equal(built, want) {
					t.Fatalf("k=%d, seed %#x: Add, AddMany or ApplyUpdates set other bits than the listed ones", k, seed)
				}
				for _, n := range []int{0, 1, group, group + 1, 2*group + 3, len(keys)} {
					found := make([]bool, n)
					one.HasMany(keys[len(keys)-n:], found)
					for i, key := range keys[len(keys)-n:] {
						if hasKeyGo(&one, key) != one.Has(key) || one.Locate(key) != locateGo(&one, key) ||
							one.HasAt(one.Locate(key)) != one.Has(key) || hasSpotGo(&one, one.Locate(key)) != one.Has(key) || hashKey(&p, key) != hashKeyGo(&p, key) {
							t.Fatalf("k=%d, %d bytes: Has or the hash differs from its twin", k, len(key))
						}
						if has := one.Has(key); has == lacks(key) || found[i] != has {
							t.Fatalf("k=%d, %d bytes: Has = %v, HasMany = %v, want %v", k, len(key), has, found[i], !lacks(key))
						}
					}
				}
			}
		}
	})
}

func TestNumbersAreTheirBytes(t *testing.T) {
	eachKernel(t, func(t *testing.T) {
		for _, k := range []uint32{7, 19} {
			table := NewTable(New(Shape{format.Paged, PageCells, k}, 0x0123456789abcdef), make([]uint64, pageWords))
			for i := range uint64(400) {
				key := binary.LittleEndian.AppendUint64(nil, i*golden)
				if i%2 == 0 {
					table.AddAt(table.Locate(key))
				}
				if got := table.HasNumber(i * golden); got != (i%2 == 0) {
					t.Fatalf("k=%d: HasNumber of key %d = %v", k, i, got)
				}
			}
		}
	})
}

// The parts are overfull, so that many keys pass one line and fail the next.
func TestPartsAnswerAsFiltersOfTheirOwn(t *testing.T) {
	parts := []Part{{0, 1}, {2 * pageWords, 3}, {5 * pageWords, 2}}
	keys := make([][]byte, MaxBatch)
	for i := range keys {
		keys[i] = bytes.Repeat([]byte{byte(i)}, i)
	}
	eachKernel(t, func(t *testing.T) {
		for _, k := range []uint32{3, 8, 9, 19} {
			r, body := rand.New(rand.NewPCG(5, 6)), make([]uint64, 7*pageWords)
			for i := range body {
				body[i] = r.Uint64() | r.Uint64() | r.Uint64()
			}
			p, hashes, found := NewParts(k, 9, body), make([]Hash, len(keys)), make([]bool, len(keys))
			p.HashMany(hashes, keys)
			p.HasMany(hashes, parts, found)
			for i, key := range keys {
				want := len(parts)
				for j, in := range slices.Backward(parts) {
					own := New(Shape{format.Paged, in.Pages * PageCells, k}, 9)
					if !slices.ContainsFunc(own.AppendPositions(nil, key), func(c uint64) bool { return body[in.First+c/64]>>(c%64)&1 == 0 }) {
						want = j
					}
				}
				if got := p.Find(p.Hash(key), parts); got != want || found[i] != (want < len(parts)) || p.Find(hashes[i], nil) != 0 {
					t.Fatalf("k=%d, %d bytes: Find = %d and HasMany = %v, want part %d", k, i, got, found[i], want)
				}
			}
		}
	})
}

// Each writer has a bit of every word to itself, so it must win however the others disturb the line.
// In the shared bit, exactly one must.
func TestClaimsInOneLineAtOnce(t *testing.T) {
	const writers, lines, eachByte = 4, 20_000, 0x0101010101010101
	eachKernel(t, func(t *testing.T) {
		body := make([]uint64, lines*LineWords)
		var own, shared, arrived atomic.Int64
		var all sync.WaitGroup
		for w := range uint64(writers) {
			all.Go(func() {
				for i := range uint64(lines) {
					if i%500 == 0 { // They keep abreast.
						for arrived.Add(1); arrived.Load() < int64(i/500+1)*writers; {
							runtime.Gosched()
						}
					}
					line, skips := Line{word: i * LineWords}.in(body), skipTables[1+i%8]
					skip := skips[i/8%uint64(len(skips))]
					own.Add(int64(Count(claimLine(line, (w+1)*eachByte|skip))))
					shared.Add(int64(Count(claimLine(line, skip))))
				}
			})
		}
		all.Wait()
		set := 0
		for _, word := range body {
			set += bits.OnesCount64(word)
		}
		if want := (writers + 1) * lines / 8 * 36; own.Load() != writers*lines || shared.Load() != lines || set != want {
			t.Errorf("%d own and %d shared claims won, and set %d bits; want %d, %d and %d", own.Load(), shared.Load(), set, writers*lines, lines, want)
		}
	})
}
