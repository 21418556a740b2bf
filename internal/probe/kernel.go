package probe

import "github.com/bitstore/bitstore/internal/atom"

// The line kernels in plain Go. Those in assembly must agree with them.

// missingGo returns a bit for each word of the line whose probed bit is clear.
// It has no branch, so that the misses of successive keys overlap.
func missingGo(words *[LineWords]uint64, shifts uint64) uint64 {
	lacks := func(w uint) uint64 { return ^atom.Load(&words[w]) << (shifts >> (8 * w) & 63) >> 63 << w }
	// The product gathers the skip bit of each byte into the top byte.
	skipped := (shifts >> 6 & 0x0101010101010101) * 0x0102040810204080 >> 56
	return (lacks(0) | lacks(1) | lacks(2) | lacks(3) | lacks(4) | lacks(5) | lacks(6) | lacks(7)) &^ skipped
}

// claimLineGo is the whole Claim of a key that has one line.
func claimLineGo(words *[LineWords]uint64, shifts uint64) bool {
	return Claim{}.line(words, shifts).Finish()
}

// claimLinesGo is claimLine for each line in turn. It returns how many won.
func claimLinesGo(body []uint64, lines []Line, won []bool) (n int) { //nolint:unused // the assembly jumps to it
	for i, l := range lines {
		won[i] = claimLine(l.in(body), l.shifts)
		n += Count(won[i])
	}
	return n
}

// testLinesGo stores in found whether each line has all its bits.
func testLinesGo(body []uint64, lines []Line, found []bool) {
	for i, l := range lines {
		found[i] = missingGo(l.in(body), l.shifts) == 0
	}
}

// setLinesGo sets the bits of each line in body, which is private.
func setLinesGo(body []uint64, lines []Line) {
	for _, l := range lines {
		words := l.in(body)
		for w := range words {
			words[w] |= 1 << 63 >> uint8(l.shifts>>(8*w))
		}
	}
}
