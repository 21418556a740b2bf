package lines

import (
	"bytes"
	"encoding/binary"
	"io"
	"slices"
	"unicode/utf8"
)

// Decoding text with the wrong encoding often causes no error, but produces keys that match nothing. The functions here
// look for signs of that mistake.

// findBytesInUTF16 searches text, which was decoded from UTF-16, for lines that were really 8-bit text. It returns
// their index, or -1. When 8-bit text is decoded as UTF-16, it becomes characters whose two bytes are both ASCII, and
// some of those bytes are newlines. One such character proves nothing, because real text has them too: a few in
// Chinese, and most in Gurmukhi.
func findBytesInUTF16(text []byte, atEnd bool) int {
	isText := func(b rune) bool { return b >= ' ' && b <= '~' || b == '\t' || b == '\r' || b == '\n' }
	start, units, newlines, endsLine := 0, 0, 0, false
	for i := 0; i < len(text); {
		r, size := utf8.DecodeRune(text[i:])
		if i += size; !isText(r>>8) || !isText(r&0xff) {
			start, units, newlines, endsLine = i, 0, 0, false
			continue
		}
		if units, endsLine = units+1, r>>8 == '\n' || r&0xff == '\n'; endsLine {
			newlines++
		}
		if newlines >= 3 && units > newlines {
			return start
		}
	}
	if atEnd && endsLine && units > newlines {
		return start
	}
	return -1
}

// findInnerMark returns the index of a byte-order mark that is not at the start of a line, or -1. text must start at
// the start of a line.
func findInnerMark(text []byte) int {
	for at := 0; ; at += len(utf8Mark) {
		i := bytes.Index(text[at:], []byte(utf8Mark))
		if i < 0 {
			return -1
		}
		// A mark directly after a mark at the start of a line is harmless too.
		if at += i; i > 0 && !slices.Contains([]byte("\n\r\x00"), text[at-1]) {
			return at
		}
	}
}

// A utf8Spotter is a reader for text that is supposed to be in a legacy encoding. It passes the bytes through, and
// calls found if the first non-ASCII bytes are valid UTF-8, which is rare in such text.
type utf8Spotter struct {
	r     io.Reader
	found func(line int64) // nil once the first non-ASCII bytes have been read
	lines int64
}

func (u *utf8Spotter) Read(p []byte) (int, error) {
	n, err := u.r.Read(p)
	if u.found == nil {
		return n, err
	}
	ascii := 0
	for ascii < n && p[ascii] < utf8.RuneSelf {
		ascii++
	}
	u.lines += int64(bytes.Count(p[:ascii], []byte("\n")))
	if rest := p[ascii:n]; len(rest) > 0 {
		// The read may have ended within a character.
		if valid := firstInvalid(rest); valid > 0 && !utf8.FullRune(rest[valid:]) {
			u.found(u.lines + 1)
		}
		u.found = nil
	}
	return n, err
}

// isPlainASCIIGo reports whether every byte of text is from 1 to 127.
func isPlainASCIIGo(text []byte) bool {
	const ones, highBits = 0x0101010101010101, 0x8080808080808080
	var seen uint64
	for ; len(text) >= 8; text = text[8:] {
		word := binary.LittleEndian.Uint64(text)
		seen |= word | (word - ones) // A zero byte borrows, which sets its high bit.
	}
	return seen&highBits == 0 && !slices.ContainsFunc(text, func(c byte) bool { return int8(c) <= 0 })
}
