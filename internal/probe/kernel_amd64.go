//go:build !purego

package probe

import "github.com/bitstore/bitstore/internal/cpu"

// useAVX2 picks the kernels. Each tests it on entry, which saves its callers a
// call through a wrapper. Only tests change it.
var useAVX2 = cpu.Best() >= cpu.AVX2

// Kernel names the instructions that the line kernels use.
func Kernel() string {
	if useAVX2 {
		return "avx2"
	}
	return "go"
}

// The kernels check no bounds: lines must lie in body, and found have room.

//go:noescape
func missing(words *[LineWords]uint64, shifts uint64) uint64

//go:noescape
func claimLine(words *[LineWords]uint64, shifts uint64) bool

//go:noescape
func claimLines(body []uint64, lines []Line, won []bool) int

//go:noescape
func testLines(body []uint64, lines []Line, found []bool)

//go:noescape
func setLines(body []uint64, lines []Line)
