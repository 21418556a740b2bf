package ribbon

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/bitstore/bitstore/internal/probe"
)

// eachKernel runs test with each set of kernels that this CPU has.
func eachKernel(t *testing.T, test func(*testing.T)) {
	t.Helper()
	for usable := range kernels() {
		t.Run(Kernel(), func(t *testing.T) {
			if !usable {
				t.Skip("this CPU lacks the instructions")
			}
			test(t)
		})
	}
}

// Every number of slots has a grid of its own. Random pages would seldom
// pass, so each query is also made to hold, and then to fail by one column.
func TestLookupKernelsAgreeWithGo(t *testing.T) {
	eachKernel(t, func(t *testing.T) {
		r := rand.New(rand.NewPCG(1, 2))
		whole := newTable(fencedPage(t), 0)
		for i := range whole.body {
			whole.body[i] = r.Uint64()
		}
		for g := range uint64(1 << leadBit) {
			whole.body[pageWords-1] = r.Uint64()<<leadBit | g
			var hashes [lanes]Hash
			for i := range hashes {
				hashes[i] = randomHash(r)
			}
			hashes[0].Hi, hashes[1].Hi = 0, ^r.Uint64N(1<<63/(g/32+1)) // in the first block, and near the last
			var got, want group
			begin(&whole, &hashes, &got)
			beginGo(&whole, &hashes, &want)
			ask(&whole, &got)
			askGo(&whole, &want)
			if got != want && (want.columns[0] != 0 || got.columns != want.columns || got.word != want.word) {
				t.Fatalf("%d slots: the group is %+v, want %+v", 8*g, got, want)
			}
			for _, i := range []int{0, 1, 2 + r.IntN(lanes-2)} {
				first := want.low[i] & -want.low[i] // the first slot, by which a column can be changed
				for c := range want.columns[i] {
					if !want.holdsColumn(whole.body, i, c) {
						whole.body[want.word[i]+c] ^= first
					}
				}
				checkAnswers(t, &whole, hashes[i], &got, i, true)
				if want.columns[i] > 0 {
					whole.body[want.word[i]+r.Uint64N(want.columns[i])] ^= first
					checkAnswers(t, &whole, hashes[i], &got, i, false)
				}
			}
		}
	})
}

// holdsColumn tests one column of lane i, a slot at a time.
func (g *group) holdsColumn(body []uint64, i int, c uint64) bool {
	parity := g.fingerprint[i] >> c
	for n := range uint64(band) {
		parity ^= g.low[i] >> n & (body[g.word[i]+c] >> n)
		if g.high[i]>>n&1 != 0 {
			bit := 64*(g.word[i]+g.columns[i]) + 8*c*g.stride[i] + n
			parity ^= body[bit/64] >> (bit % 64)
		}
	}
	return parity&1 == 0
}

// checkAnswers asks about h alone, and as lane i of a group that has been through ask.
func checkAnswers(t *testing.T, whole *table, h Hash, g *group, i int, want bool) {
	t.Helper()
	var found [lanes]bool
	answer(whole, g, &found)
	if one := hasHash(whole, h); one != want || found[i] != want {
		t.Fatalf("lane %d of %+v: hasHash = %v and answer = %v, want %v", i, g, one, found[i], want)
	}
}

func TestSolverKernelsAgreeWithGo(t *testing.T) {
	eachKernel(t, func(t *testing.T) {
		r := rand.New(rand.NewPCG(3, 4))
		var s solver
		for _, n := range []int{0, 1, 7, 8, 9, 300, 509, 1070, 1600, 4800, 20_000} {
			hashes := randomHashes(r, n)
			var got page
			s.solve(&got, hashes, 1)

			// A repeat of an equation leaves the rank short, in any lane.
			if n > 1 {
				i := 1 + r.IntN(n-1)
				s.starts[i], s.rows[i] = s.starts[i-1], s.rows[i-1]
			}
			twin := s.system
			twin.pivots, s.pivots = make([]equation, len(s.pivots)), zeros(s.pivots, len(s.pivots))
			rank, want := eliminate(&s.system), eliminateGo(&twin)
			if rank != want || n > 1 && rank == n || !slices.Equal(s.pivots, twin.pivots) {
				t.Fatalf("%d keys: the rank is %d, want %d and the same pivots", n, rank, want)
			}

			var words, twins [maxColumns]uint64
			for b, columns := len(s.pivots)/band-1, maxColumns; b >= 0; b, columns = b-1, max(columns-1, 1) {
				substituteBlock(&words, (*[band]equation)(s.pivots[b*band:]), columns)
				substituteBlockGo(&twins, (*[band]equation)(s.pivots[b*band:]), columns)
				if !slices.Equal(words[:columns], twins[:columns]) {
					t.Fatalf("%d keys: block %d has %x, want %x", n, b, words[:columns], twins[:columns])
				}
			}

			whole := newTable(got[:], 0)
			for _, h := range hashes {
				if !hasHash(&whole, h) {
					t.Fatalf("%d keys: %x is absent", n, h)
				}
			}
		}
	})
}

func TestBatchKernelsAgreeWithSingleLookups(t *testing.T) {
	keys, hashes := make([][]byte, 300), make([]Hash, 150)
	for i := range keys {
		keys[i] = []byte{byte(i), byte(i >> 8)}
		hashes[i/2] = probe.Hash128(keys[i], 7)
	}
	whole := newTable(solved(t, sortDistinct(hashes, slices.Clone(hashes)), 0, 2, 2, 1000), 7)
	eachKernel(t, func(t *testing.T) {
		for n := range keys {
			found := make([]bool, n)
			whole.hasMany(keys[:n], found)
			for i, got := range found {
				if want := i%2 == 1; got != want || hasHash(&whole, probe.Hash128(keys[i], 7)) != want {
					t.Fatalf("key %d of %d: hasMany says %v, want %v from it and hasHash", i, n, got, want)
				}
			}
		}
	})
}
