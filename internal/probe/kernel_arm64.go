//go:build !purego

package probe

// Kernel names the instructions that the line kernels use.
func Kernel() string { return "neon" }

// The kernels check no bounds: lines must lie in body, and found have room.

//go:noescape
func missing(words *[LineWords]uint64, shifts uint64) uint64

//go:noescape
func testLines(body []uint64, lines []Line, found []bool)
