package probe

import "github.com/bitstore/bitstore/internal/atom"

// This file has the kernels that work on cache lines, in plain Go. The assembly versions must give the same results.

// missingGo returns a mask in which bit w is set if the probed bit in word w of the cache line is clear. It has no
// branches, so that the cache misses of successive keys overlap.
func missingGo(words *[LineWords]uint64, shifts uint64) uint64 {
	lacks := func(w uint) uint64 { return ^atom.Load(&words[w]) << (shifts >> (8 * w) & 63) >> 63 << w }
	// Bit 6 of each byte of shifts says that the word is not probed. The multiplication gathers those bits into the top
	// byte.
	skipped := (shifts >> 6 & 0x0101010101010101) * 0x0102040810204080 >> 56
	return (lacks(0) | lacks(1) | lacks(2) | lacks(3) | lacks(4) | lacks(5) | lacks(6) | lacks(7)) &^ skipped
}

// claimLineGo runs a complete Claim on one cache line, and reports whether it won.
func claimLineGo(words *[LineWords]uint64, shifts uint64) bool {
	return Claim{}.line(words, shifts).Finish()
}

// claimLinesGo calls claimLine for each of lines in order, and stores the results in won. It returns the number of
// wins.
func claimLinesGo(body []uint64, lines []Line, won []bool) (n int) { //nolint:unused // the assembly jumps to it
	for i, l := range lines {
		won[i] = claimLine(l.in(body), l.shifts)
		n += Count(won[i])
	}
	return n
}

// testLinesGo stores in found[i] whether all the probed bits of lines[i] are set.
func testLinesGo(body []uint64, lines []Line, found []bool) {
	for i, l := range lines {
		found[i] = missingGo(l.in(body), l.shifts) == 0
	}
}

// setLinesGo sets the probed bits of each of lines. Its writes are not atomic, so nobody else may be using those words.
func setLinesGo(body []uint64, lines []Line) {
	for _, l := range lines {
		words := l.in(body)
		for w := range words {
			words[w] |= 1 << 63 >> uint8(l.shifts>>(8*w))
		}
	}
}
