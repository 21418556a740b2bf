package lines

import (
	"bytes"
	"fmt"
	"unicode"
	"unicode/utf8"
)

// A warningSet has a bit for each type of warning. Each type is given only once.
type warningSet uint32

const (
	notUTF8 warningSet = 1 << iota
	zeroBytes
	replacement
	noNUL
	spaces
	quotedKey
	emptyField
	otherDelimiter
	strayQuote
	manyLines
	notUTF16
	isUTF8
	innerMark
	skippedQuote
	unclosedQuote
	raggedRow
	lateHeader
	commentedOut
	loneCR
	placeholder
	loneSurrogate
)

func (s *scanner) wouldWarn(m warningSet) bool { return *s.warned&m == 0 && s.opts.Warn != nil }

func (s *scanner) warn(m warningSet, line int64, format string, args ...any) {
	if s.wouldWarn(m) {
		*s.warned |= m
		s.opts.Warn(place(s.name, line) + ": " + fmt.Sprintf(format, args...))
	}
}

// inspect looks for signs of a wrong encoding in the complete lines from index from on. It examines them all at once,
// which is far faster than one line at a time.
func (s *scanner) inspect(from int) error {
	text := s.buf[from:s.whole]
	if s.charset == utf8Text && !s.opts.NUL && isPlainASCII(text) { // Plain ASCII has none of the problems that the checks below look for.
		return nil
	}
	if s.opts.NUL {
		if isEnd(s.readErr) && s.line == 0 && bytes.IndexByte(text, 0) < 0 && bytes.ContainsAny(text, "\r\n") {
			s.warn(noNUL, 1, "there are newlines but no NUL, so the whole input is one key; leave out -z")
		}
	} else if s.charset != rawBytes && s.wouldWarn(zeroBytes) {
		if i := bytes.IndexByte(text, 0); i >= 0 {
			s.warnOfZeros(from + i)
		}
	}
	if s.charset == utf8Text && s.wouldWarn(notUTF8) && !utf8.Valid(text) {
		i := firstInvalid(text)
		s.warn(notUTF8, s.lineAt(from+i), "byte 0x%02X is not UTF-8, so the key will not match the same text in UTF-8; "+
			"name the encoding (--encoding windows-1252, gbk, ...), or give --encoding bytes if that is meant", text[i])
	}
	s.inspectJoins(from)
	if !s.charset.replaces {
		return nil
	}
	if i := bytes.Index(text, []byte("\ufffd")); i >= 0 {
		if !s.charset.holdsReplacement {
			return s.errorAt(s.lineAt(from+i), fmt.Errorf("the text is not valid %s; give another --encoding", s.charset.name))
		}
		s.warn(replacement, s.lineAt(from+i), "the text has U+FFFD, or is not valid %s; check --encoding", s.charset.name)
	}
	return nil
}

// inspectJoins looks for signs that the input is several files that should not have been concatenated.
func (s *scanner) inspectJoins(from int) {
	text := s.buf[from:s.whole]
	if (s.charset == utf16LE || s.charset == utf16BE) && s.wouldWarn(notUTF16) {
		if i := findBytesInUTF16(text, isEnd(s.readErr)); i >= 0 {
			s.warn(notUTF16, s.lineAt(from+i), "this looks like 8-bit text, but is read as UTF-16, so its keys are lost; "+
				"check --encoding, or give the parts of a joined file separately")
		}
	}
	if s.charset != rawBytes && s.wouldWarn(innerMark) {
		if i := findInnerMark(text); i >= 0 {
			s.warn(innerMark, s.lineAt(from+i), "a byte-order mark is within the line, and counts as part of it; "+
				"if files were joined here, give them separately")
		}
	}
}

func (s *scanner) warnOfUTF8(line int64) {
	s.warn(isUTF8, line, "this looks like UTF-8, and read as %s its keys will not match; "+
		"leave out --encoding, after converting any input that needs it", s.charset.name)
}

// noteSkipped warns if --skip, which counts lines, ends within a quoted field.
func (s *scanner) noteSkipped(line []byte) {
	if s.fields == nil || !s.fields.quoting || s.opts.Header || s.line >= int64(s.opts.Skip) {
		return
	}
	s.skippedQuotes += bytes.Count(line, []byte(`"`))
	if s.line+1 == int64(s.opts.Skip) && s.skippedQuotes%2 == 1 {
		s.warn(skippedQuote, s.line+1, "the skipped lines end within quotes; if the header runs on, give a larger --skip")
	}
}

// noteCR is called when a CR has ended the line with the given number, and next is the byte after the CR. It records
// the first such line whose CR is not followed by a CR or an LF.
func (s *scanner) noteCR(number int64, next byte) {
	if s.firstCR == 0 && next != '\r' && next != '\n' {
		s.firstCR = number
	}
}

// warnOfCR warns if a lone CR has split a line in a file whose other lines end in LF.
func (s *scanner) warnOfCR() {
	if s.firstCR > 0 && s.sawLF {
		s.warn(loneCR, s.firstCR, "a lone CR ends this line, though other lines end in LF; if it is part of the line, remove it (tr -d '\\r')")
	}
}

// warnOfZeros warns about the zero byte at index i of the buffer. It suggests UTF-16 if zero bytes are frequent, or are
// next to line ends.
func (s *scanner) warnOfZeros(i int) {
	sample := s.buf[i:min(i+1024, s.filled)]
	around := s.buf[max(i-1, 0) : i+len(sample)]
	many := bytes.Count(sample, []byte{0})*5 > len(sample)*2
	if s.charset == utf8Text && (many || bytes.Contains(around, []byte("\n\x00")) || bytes.Contains(around, []byte("\x00\n"))) {
		s.warn(zeroBytes, s.lineAt(i), "this looks like UTF-16 with no byte-order mark, and its keys will not match; give --encoding %s",
			likelyUTF16(sample, s.offset+int64(i)).name)
		*s.warned |= notUTF8
		return
	}
	s.warn(zeroBytes, s.lineAt(i), "the line has a NUL byte; give -z if records end in NUL, or --encoding bytes if it is part of the key")
}

// firstInvalid returns the index of the first byte that is not UTF-8, or else len(text).
func firstInvalid(text []byte) int {
	for i := 0; ; {
		r, n := utf8.DecodeRune(text[i:])
		if r == utf8.RuneError && n <= 1 {
			return i
		}
		i += n
	}
}

const mayOpen, mayClose = 1, 2

// edges has mayOpen set for each byte that can be the first byte of a space, a byte-order mark or a quoted key, and
// mayClose set for each byte that can be the last byte of a space or a byte-order mark.
var edges = func() (t [256]uint8) {
	t['"'] = mayOpen
	for _, span := range [][2]rune{{0, 0xa0}, {0x1680, 0x1680}, {0x2000, 0x2060}, {0x3000, 0x3000}, {0xfeff, 0xfeff}} {
		for r := span[0]; r <= span[1]; r++ {
			if e := string(r); isSpace(r) {
				t[e[0]] |= mayOpen
				t[e[len(e)-1]] |= mayClose
			}
		}
	}
	return t
}()

// needsTidying reports whether a key, which must not be empty, may start or end with
// white space or start with a quote.
func needsTidying(key []byte) bool {
	return edges[key[0]]&mayOpen|edges[key[len(key)-1]]&mayClose != 0
}

// isSpace reports whether r is white space. That includes the zero-width spaces that often come with text copied from a
// web page.
func isSpace(r rune) bool {
	return unicode.IsSpace(r) || r == '\u200b' || r == '\u2060' || r == '\ufeff'
}

// tidy trims a key if Options.Trim is set, and warns about any spaces or quotes that remain around it.
func (s *scanner) tidy(key []byte, line int64) []byte {
	if s.opts.Trim {
		key = bytes.TrimFunc(key, isSpace)
	} else if s.wouldWarn(spaces) && len(bytes.TrimFunc(key, isSpace)) < len(key) {
		s.warn(spaces, line, "the spaces around %s count as part of the key; give --trim to remove them", Quote(key))
	}
	if !s.opts.hasField() && s.wouldWarn(quotedKey) && len(key) > 2 && key[0] == '"' && key[len(key)-1] == '"' {
		s.warn(quotedKey, line, "the quotes around %s count as part of the key; give --field 1 if this is CSV", Quote(key[1:len(key)-1]))
	}
	return key
}
