package lines

import (
	"bytes"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/bitstore/bitstore/internal/address"
)

// numberComments start a comment in a list of numbers or addresses.
const numberComments = "#;"

// hasComments reports whether text may have a comment. Asking that of many lines
// at once keeps a list without any as fast as plain text.
func (o *Options) hasComments(text []byte) bool {
	has := func(chars string) bool {
		return strings.ContainsFunc(chars, func(r rune) bool { return bytes.ContainsRune(text, r) })
	}
	return has(o.Comment) || o.Numbers && o.hasField() && has(numberComments)
}

// startsWithAny reports whether line starts with one of chars, after any white space.
func startsWithAny(line []byte, chars string) bool {
	r, size := utf8.DecodeRune(bytes.TrimLeftFunc(line, isSpace))
	return size > 0 && strings.ContainsRune(chars, r)
}

// commentStart returns the index of the white space before the first of chars
// that follows any, or else len(text).
func commentStart(text []byte, chars string) int {
	for at := 0; ; {
		i := bytes.IndexAny(text[at:], chars)
		if i < 0 {
			return len(text)
		}
		at += i
		if before := len(bytes.TrimRightFunc(text[:at], isSpace)); before < at {
			return before
		}
		_, size := utf8.DecodeRune(text[at:])
		at += size
	}
}

// numberCommentStart returns where the comment after a number or an address starts, or else len(key). It needs no white
// space before it. But in "192.0.2.0;192.0.2.255" or "5;7" the semicolon parts two fields, and to take the first alone would lose keys.
func numberCommentStart(key []byte) int {
	at := bytes.IndexAny(key, numberComments)
	if at < 0 {
		return len(key)
	}
	before := bytes.TrimRightFunc(key[:at], isSpace)
	next, _, _ := bytes.Cut(key[at+1:], []byte(";"))
	if next = bytes.TrimSpace(next); key[at] == ';' && len(before) == at && (isNumber(string(next)) || address.Is(next)) {
		return len(key)
	}
	return len(before)
}

// beforeComment returns where the text of [start:end] of the buffer ends.
func (s *scanner) beforeComment(start, end int) int {
	if !s.mayComment {
		return end
	}
	return start + commentStart(s.buf[start:end], s.opts.Comment)
}

// isNumberComment reports whether a line that starts with lead is a comment,
// given that it has no good key. In a table of numbers, one that has is a row:
// its first field may be anything.
func (s *scanner) isNumberComment(lead byte) bool {
	return s.opts.Numbers && (lead == '#' || lead == ';' && (s.fields == nil || s.fields.delimiter[0] != ';'))
}

// warnOfComment warns if a key in s.found is part of what looks like a comment.
func (s *scanner) warnOfComment(lead byte, number int64) {
	i := 0
	if lead != '#' {
		i = slices.IndexFunc(s.found, func(key []byte) bool { return key[0] == '#' })
	}
	if i >= 0 {
		s.warn(commentedOut, number, "%s is taken as a key, though it seems to be in a comment; if it is, give --comment '#'", Quote(s.found[i]))
	}
}
