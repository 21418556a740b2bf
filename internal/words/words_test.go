package words

import (
	"math/bits"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"
)

var (
	ops         = []Op{And, Or, Xor, AndNot}
	kernelNames = map[kernel]string{portable: "go", avx2: "avx2", neon: "neon"}
)

// randomWords mixes empty, full, thin and dense words.
func randomWords(r *rand.Rand, n int) []uint64 {
	w := make([]uint64, n)
	for i := range w {
		a, b := r.Uint64(), r.Uint64()
		w[i] = []uint64{0, ^uint64(0), a, a & b, a | b}[r.IntN(5)]
	}
	return w
}

func TestOpTruthTables(t *testing.T) {
	for op, want := range map[Op]uint64{And: 0b1000, Or: 0b1110, Xor: 0b0110, AndNot: 0b0100} {
		if got := op.Word(0b1100, 0b1010); got != want {
			t.Errorf("op %d gives %04b, want %04b", op, got, want)
		}
	}
}

func TestKernelsAgreeWithTwins(t *testing.T) {
	for _, k := range supported() {
		t.Run(kernelNames[k], func(t *testing.T) {
			t.Logf("running the %s kernels", kernelNames[k])
			r := rand.New(rand.NewPCG(1, 2))
			for i, n := range []int{0, 1, 15, 16, 17, 31, 32, 48, 100, 513, chunk + stride + 3} {
				// The operands start at every offset in a cache line.
				a, b := randomWords(r, n+i)[i:], randomWords(r, n+1)[1:]
				checkArithmetic(t, k, a, b)
				checkSearch(t, k, n)
			}
			full := slices.Repeat([]uint64{^uint64(0)}, chunk)
			if got := k.count(full); got != 64*chunk {
				t.Errorf("count of full words = %d, want %d", got, 64*chunk)
			}
		})
	}
}

func checkArithmetic(t *testing.T, k kernel, a, b []uint64) {
	t.Helper()
	if got, want := k.count(a), countGo(a); got != want {
		t.Errorf("count of %d words = %d, want %d", len(a), got, want)
	}
	for _, op := range ops {
		const beyond = 0x0123456789abcdef
		got, want := append(slices.Clone(a), beyond), append(slices.Clone(a), beyond)
		k.apply(op, got[:len(a)], b)
		applyGo(op, want[:len(a)], b)
		if !slices.Equal(got, want) {
			t.Errorf("op %d on %d words differs from its twin", op, len(a))
		}
		if got, want := k.countOp(op, a, b), countGo(want[:len(a)]); got != want {
			t.Errorf("count of op %d on %d words = %d, want %d", op, len(a), got, want)
		}
	}
}

func checkSearch(t *testing.T, k kernel, n int) {
	t.Helper()
	for _, skip := range []uint64{0, ^uint64(0)} {
		w := slices.Repeat([]uint64{skip}, n)
		if got := k.firstOther(w, skip); got != n {
			t.Errorf("found word %d among %d equal words", got, n)
		}
		for at := n - 1; at >= max(0, n-3*stride); at-- {
			w[at] ^= 1 << (at * 7 % 64)
			if got := k.firstOther(w, skip); got != at {
				t.Errorf("found word %d of %d, want %d", got, n, at)
			}
		}
	}
}

func TestMergeReportsWhatChanged(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	for _, op := range ops {
		before, src := randomWords(r, 200), randomWords(r, 200)
		got, want := slices.Clone(before), slices.Clone(before)
		op.Apply(want, src)
		set, cleared := op.Merge(got, src)
		if !slices.Equal(got, want) {
			t.Errorf("op %d: Merge differs from Apply", op)
		}
		if s, c := AndNot.Count(want, before), AndNot.Count(before, want); set != s || cleared != c {
			t.Errorf("op %d set %d and cleared %d, want %d and %d", op, set, cleared, s, c)
		}
	}
}

func TestRacingMergesLoseNothing(t *testing.T) {
	dst := make([]uint64, 1<<14)
	var wg sync.WaitGroup
	for g := range 4 {
		src := slices.Repeat([]uint64{bits.RotateLeft64(0x1111111111111111, g)}, len(dst))
		wg.Go(func() {
			for range 5 {
				Xor.Merge(dst, src)
			}
		})
	}
	wg.Wait()
	if i := FirstNotFull(dst); i != len(dst) {
		t.Errorf("word %d is %#x, want every bit set", i, dst[i])
	}
}
