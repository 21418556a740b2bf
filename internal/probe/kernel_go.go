//go:build !(amd64 || arm64) || purego

package probe

// Kernel returns the name of the instruction set that the kernels use.
func Kernel() string { return "go" }

func missing(words *[LineWords]uint64, shifts uint64) uint64 { return missingGo(words, shifts) }
func testLines(body []uint64, lines []Line, found []bool)    { testLinesGo(body, lines, found) }
