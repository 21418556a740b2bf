package probe

import "sync/atomic"

// The line kernels in plain Go. Those in assembly must agree with them.

// missingGo returns a bit for each word of the line whose probed bit is clear.
func missingGo(words *[lineWords]uint64, shifts uint64) (mask uint64) {
	for w := range words {
		mask |= ^atomic.LoadUint64(&words[w]) << uint8(shifts) >> 63 << w
		shifts >>= 8
	}
	return mask
}

// claimLineGo is the whole Claim of a key that has one line.
func claimLineGo(words *[lineWords]uint64, shifts uint64) bool {
	return Claim{}.line(words, shifts).Finish()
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
