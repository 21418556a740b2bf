//go:build !amd64 || purego

package probe

// Only amd64 has assembly for the kernels that write.

func claimLine(words *[LineWords]uint64, shifts uint64) bool { return claimLineGo(words, shifts) }
func claimLines(body []uint64, lines []Line, won []bool) int { return claimLinesGo(body, lines, won) }
func setLines(body []uint64, lines []Line)                   { setLinesGo(body, lines) }
