package lines

import (
	"bytes"
	"encoding/binary"
	"io"
	"slices"
	"unicode/utf8"
)

// Text that is decoded as what it is not raises no error, and gives keys that
// match nothing. These are the signs of it.

// findBytesInUTF16 returns the index in text, which was decoded from UTF-16, of
// what seems to be lines of 8-bit text, or -1. Such text turns into characters
// of which both bytes are ASCII, newlines among them. Real text has those too:
// a few in Chinese, and in Gurmukhi all.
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

// findInnerMark returns the index in text, which starts a line, of a byte-order
// mark within a line, or -1.
func findInnerMark(text []byte) int {
	for at := 0; ; at += len(utf8Mark) {
		i := bytes.Index(text[at:], []byte(utf8Mark))
		if i < 0 {
			return -1
		}
		// A mark that follows a mark is as good as that one.
		if at += i; i > 0 && !slices.Contains([]byte("\n\r\x00"), text[at-1]) {
			return at
		}
	}
}

// A utf8Spotter passes on text in a legacy encoding, and calls found if its
// first bytes beyond ASCII are valid UTF-8, which in such text is rare.
type utf8Spotter struct {
	r     io.Reader
	found func(line int64) // nil once those bytes have passed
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
