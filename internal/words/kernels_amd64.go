//go:build !purego

package words

import "github.com/bitstore/bitstore/internal/cpu"

// supported lists the kernels that this CPU runs, slowest first.
func supported() []kernel {
	if cpu.Best() >= cpu.AVX2 {
		return []kernel{portable, avx2}
	}
	return []kernel{portable}
}

// The length of a slice passed to a vector loop must be a positive multiple of stride.

func (kernel) countVector(w []uint64) uint64 { return countAVX2(&w[0], len(w)) }

func (kernel) countOpVector(op Op, a, b []uint64) uint64 {
	return countOpAVX2(&a[0], &b[0], len(a), op)
}

func (kernel) applyVector(op Op, dst, src []uint64) { applyAVX2(&dst[0], &src[0], len(dst), op) }

// skipVector returns the number of words in the leading strides of w that
// hold nothing but skip.
func (kernel) skipVector(w []uint64, skip uint64) int { return skipAVX2(&w[0], len(w), skip) }

//go:noescape
func countAVX2(w *uint64, n int) uint64

//go:noescape
func countOpAVX2(a, b *uint64, n int, op Op) uint64

//go:noescape
func applyAVX2(a, b *uint64, n int, op Op)

//go:noescape
func skipAVX2(w *uint64, n int, skip uint64) int
