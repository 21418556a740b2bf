//go:build !purego

package words

// Every arm64 CPU has NEON.
func supported() []kernel { return []kernel{portable, neon} }

// The length of a slice passed to a vector loop must be a positive multiple of stride.

func (kernel) countVector(w []uint64) uint64 { return countNEON(&w[0], len(w)) }

func (kernel) countOpVector(op Op, a, b []uint64) uint64 {
	return countOpNEON(&a[0], &b[0], len(a), op)
}

func (kernel) applyVector(op Op, dst, src []uint64)   { applyNEON(&dst[0], &src[0], len(dst), op) }
func (kernel) skipVector(w []uint64, skip uint64) int { return skipNEON(&w[0], len(w), skip) }

//go:noescape
func countNEON(w *uint64, n int) uint64

//go:noescape
func countOpNEON(a, b *uint64, n int, op Op) uint64

//go:noescape
func applyNEON(a, b *uint64, n int, op Op)

//go:noescape
func skipNEON(w *uint64, n int, skip uint64) int
