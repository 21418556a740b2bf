//go:build !purego

package lines

import "github.com/bitstore/bitstore/internal/cpu"

var useAVX2 = cpu.Best() >= cpu.AVX2

// findEnds returns the index of each a and b in text[from:], which must be at most window bytes long.
func findEnds(space *[window + endsSlack]int32, text []byte, from int, a, b byte) []int32 {
	n := 0
	if to := from + min(len(text)-from, window)&^63; useAVX2 && to > from {
		n, from = findEndsAVX2(&space[0], &text[0], from, to, a, b), to
	}
	return appendEndsGo(space[:n], text, from, a, b)
}

// findEndsAVX2 requires to-from to be a positive multiple of 64.
//
//go:noescape
func findEndsAVX2(ends *int32, text *byte, from, to int, a, b byte) int

// isPlainASCII reports whether every byte of text is from 1 to 127.
func isPlainASCII(text []byte) bool {
	if n := len(text) &^ 63; useAVX2 && n > 0 {
		return isPlainASCIIAVX2(&text[0], n) && isPlainASCIIGo(text[n:])
	}
	return isPlainASCIIGo(text)
}

// isPlainASCIIAVX2 requires n to be a positive multiple of 64.
//
//go:noescape
func isPlainASCIIAVX2(text *byte, n int) bool
