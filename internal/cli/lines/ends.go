package lines

import "bytes"

const (
	// window is the number of bytes that are searched for line ends at a time.
	window = 4 << 10

	// endsSlack is the number of elements that findEnds may write past its last result.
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

// lineEnd returns the index of the end of the line that contains the byte at from. The value of from must not decrease
// between calls, unless forgetEnds is called in between. If the line has a terminator, its index is left in s.ends[0].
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

// forgetEnds discards the cached line ends, so that the next call of lineEnd may start anywhere.
func (s *scanner) forgetEnds() { s.ends, s.searched = nil, 0 }
