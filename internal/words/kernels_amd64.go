//go:build !purego

package words

import "golang.org/x/sys/cpu"

// supported lists the kernels that this CPU runs, slowest first.
func supported() []kernel {
	all := []kernel{portable}
	if cpu.X86.HasAVX2 {
		all = append(all, avx2)
		if cpu.X86.HasAVX512F && cpu.X86.HasAVX512VPOPCNTDQ {
			all = append(all, avx512)
		}
	}
	return all
}

// The vector loops take a whole number of strides, and at least one.

func (k kernel) countVector(w []uint64) uint64 {
	if k == avx512 {
		return countAVX512(&w[0], len(w))
	}
	return countAVX2(&w[0], len(w))
}

func (k kernel) countOpVector(op Op, a, b []uint64) uint64 {
	if k == avx512 {
		return countOpAVX512(&a[0], &b[0], len(a), op)
	}
	return countOpAVX2(&a[0], &b[0], len(a), op)
}

func (k kernel) applyVector(op Op, dst, src []uint64) {
	if k == avx512 {
		applyAVX512(&dst[0], &src[0], len(dst), op)
	} else {
		applyAVX2(&dst[0], &src[0], len(dst), op)
	}
}

// skipVector returns the number of words in the leading strides of w that
// hold nothing but skip.
func (k kernel) skipVector(w []uint64, skip uint64) int {
	if k == avx512 {
		return skipAVX512(&w[0], len(w), skip)
	}
	return skipAVX2(&w[0], len(w), skip)
}

// Prefetch asks the CPU to start loading w[i>>shift] for each i in at. It is
// only a hint: it never faults, and an index may lie outside w.
//
//go:noescape
func Prefetch(w, at []uint64, shift uint)

//go:noescape
func countAVX2(w *uint64, n int) uint64

//go:noescape
func countAVX512(w *uint64, n int) uint64

//go:noescape
func countOpAVX2(a, b *uint64, n int, op Op) uint64

//go:noescape
func countOpAVX512(a, b *uint64, n int, op Op) uint64

//go:noescape
func applyAVX2(a, b *uint64, n int, op Op)

//go:noescape
func applyAVX512(a, b *uint64, n int, op Op)

//go:noescape
func skipAVX2(w *uint64, n int, skip uint64) int

//go:noescape
func skipAVX512(w *uint64, n int, skip uint64) int
