//go:build !purego

package probe

import "github.com/bitstore/bitstore/internal/cpu"

// useAVX2 selects between the assembly and the Go kernels. Each assembly kernel tests it on entry, which avoids the
// cost of a wrapper function. Only tests change it.
var useAVX2 = cpu.Best() >= cpu.AVX2

// Kernel returns the name of the instruction set that the kernels use.
func Kernel() string {
	if useAVX2 {
		return "avx2"
	}
	return "go"
}

// The kernels do not check bounds. Every Line must lie within body, and the slice of results must be long enough.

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
