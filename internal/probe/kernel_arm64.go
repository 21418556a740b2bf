//go:build !purego

package probe

// Kernel returns the name of the instruction set that the kernels use.
func Kernel() string { return "neon" }

// The kernels do not check bounds. Every Line must lie within body, and the slice of results must be long enough.

//go:noescape
func missing(words *[LineWords]uint64, shifts uint64) uint64

//go:noescape
func testLines(body []uint64, lines []Line, found []bool)
