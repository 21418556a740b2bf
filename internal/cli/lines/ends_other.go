//go:build !amd64 || purego

package lines

// findEnds returns the index of each a and b in text[from:], which must be at most window bytes long.
func findEnds(space *[window + endsSlack]int32, text []byte, from int, a, b byte) []int32 {
	return appendEndsGo(space[:0], text, from, a, b)
}

// isPlainASCII reports whether every byte of text is from 1 to 127.
func isPlainASCII(text []byte) bool { return isPlainASCIIGo(text) }
