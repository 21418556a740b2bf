package lines

import (
	"bytes"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/bitstore/bitstore/internal/address"
)

// numberComments are the characters that start a comment in a list of numbers or addresses.
const numberComments = "#;"

// hasComments reports whether text may contain a comment. It is called on many lines at once, so that a list without
// comments is read as fast as plain text.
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

// commentStart finds the first of chars that follows white space, and returns the index at which that white space
// starts. It returns len(text) if there is none.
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

// numberCommentStart returns the index at which a comment after a number or an address starts, or len(key) if there is
// none. Such a comment needs no white space before it. However, in "192.0.2.0;192.0.2.255" or "5;7" the semicolon
// separates two fields, and is not treated as a comment, because that would silently lose keys.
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

// TrimNumber returns a number or an address without the comment after it, and without white space around it.
func TrimNumber(text []byte) []byte { return bytes.TrimFunc(text[:numberCommentStart(text)], isSpace) }

// beforeComment returns the index at which s.buf[start:end] ends once any comment is removed.
func (s *scanner) beforeComment(start, end int) int {
	if !s.mayComment {
		return end
	}
	return start + commentStart(s.buf[start:end], s.opts.Comment)
}

// isNumberComment reports whether a line that starts with lead, and has no valid key, is a comment. In a table of
// numbers, a line that does have a valid key is a row, because its first field may contain anything.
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
