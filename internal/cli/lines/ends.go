package lines

import "bytes"

const (
	// window is the text that is searched for line ends at a time.
	window = 4 << 10

	// endsSlack is how far past its last result findEnds may write.
	endsSlack = 4
)

// appendEndsGo appends to ends the index of each a and b in text[from:].
func appendEndsGo(ends []int32, text []byte, from int, a, b byte) []int32 {
	next := func(c byte, from int) int {
		if i := bytes.IndexByte(text[from:], c); i >= 0 {
			return from + i
		}
		return len(text)
	}
	nextA, nextB := next(a, from), len(text)
	if b != a {
		nextB = next(b, from)
	}
	for nextA != nextB {
		if nextA < nextB {
			ends, nextA = append(ends, int32(nextA)), next(a, nextA+1)
		} else {
			ends, nextB = append(ends, int32(nextB)), next(b, nextB+1)
		}
	}
	return ends
}

// lineEnd returns the end of the line that holds the byte at from, which must
// not be less than in the last call. It leaves that end first in s.ends.
func (s *scanner) lineEnd(from int) int {
	for {
		for ; len(s.ends) > 0; s.ends = s.ends[1:] {
			if end := int(s.ends[0]); end >= from {
				return end
			}
		}
		if from = max(from, s.searched); from >= s.whole {
			return s.whole
		}
		a, b := byte('\n'), byte('\r')
		if s.opts.NUL {
			a, b = 0, 0
		}
		s.searched = min(from+window, s.whole)
		s.ends = findEnds(&s.endsSpace, s.buf[:s.searched], from, a, b)
	}
}

// forgetEnds lets lineEnd start again from anywhere.
func (s *scanner) forgetEnds() { s.ends, s.searched = nil, 0 }
