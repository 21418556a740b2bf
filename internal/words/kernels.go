package words

import "math/bits"

// A kernel is one instruction set's version of the bulk loops.
type kernel uint8

const (
	portable kernel = iota
	avx2
	neon
)

// best is the fastest kernel that this CPU runs.
var best = func() kernel {
	all := supported()
	return all[len(all)-1]
}()

const (
	// stride is the number of words that a vector loop processes per iteration.
	stride = 16
	// chunk limits the words in one call into assembly, because the runtime cannot preempt such a call.
	chunk = 8192
)

// span returns how many of n words the next call into assembly should process. When it returns zero, the plain Go
// version processes the rest.
func (k kernel) span(n int) int {
	if k == portable {
		return 0
	}
	return min(n, chunk) &^ (stride - 1)
}

func (k kernel) count(w []uint64) (total uint64) {
	for n := k.span(len(w)); n > 0; n = k.span(len(w)) {
		total += k.countVector(w[:n])
		w = w[n:]
	}
	return total + countGo(w)
}

func (k kernel) countOp(op Op, a, b []uint64) (total uint64) {
	for n := k.span(len(a)); n > 0; n = k.span(len(a)) {
		total += k.countOpVector(op, a[:n], b[:n])
		a, b = a[n:], b[n:]
	}
	return total + countOpGo(op, a, b)
}

func (k kernel) apply(op Op, dst, src []uint64) {
	for n := k.span(len(dst)); n > 0; n = k.span(len(dst)) {
		k.applyVector(op, dst[:n], src[:n])
		dst, src = dst[n:], src[n:]
	}
	applyGo(op, dst, src)
}

// firstOther returns the index of the first word that is not skip, or len(w).
func (k kernel) firstOther(w []uint64, skip uint64) int {
	at := 0
	for n := k.span(len(w)); n > 0; n = k.span(len(w) - at) {
		same := k.skipVector(w[at:at+n], skip)
		at += same
		if same < n {
			break
		}
	}
	return at + firstOtherGo(w[at:], skip)
}

func countGo(w []uint64) (total uint64) {
	for _, x := range w {
		total += uint64(bits.OnesCount64(x))
	}
	return total
}

func countOpGo(op Op, a, b []uint64) (total uint64) {
	b = b[:len(a)]
	for i, x := range a {
		total += uint64(bits.OnesCount64(op.Word(x, b[i])))
	}
	return total
}

func applyGo(op Op, dst, src []uint64) {
	for i, s := range src[:len(dst)] {
		dst[i] = op.Word(dst[i], s)
	}
}

func firstOtherGo(w []uint64, skip uint64) int {
	for i, x := range w {
		if x != skip {
			return i
		}
	}
	return len(w)
}
