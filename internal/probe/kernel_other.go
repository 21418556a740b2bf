//go:build !amd64 || purego

package probe

// Kernel names the instructions that the line kernels use.
func Kernel() string { return "go" }

func missing(words *[lineWords]uint64, shifts uint64) uint64 { return missingGo(words, shifts) }
func testLines(body []uint64, lines []line, found []bool)    { testLinesGo(body, lines, found) }
func setLines(body []uint64, lines []line)                   { setLinesGo(body, lines) }
func prefetch([]uint64, []line)                              {}
