package lines

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
)

// errNeedMore means that a quoted field runs past the lines read so far.
var errNeedMore = errors.New("need more text")

// A fieldSplitter holds what is needed to find one field of a line.
type fieldSplitter struct {
	want      int
	delimiter []byte

	// Quotes have a meaning only with the delimiters that spreadsheets write. In
	// a log or a list of user:password they are just bytes.
	quoting bool
	runs    bool // several delimiters in a row count as one
}

func newFieldSplitter(want int, delimiter string) *fieldSplitter {
	return &fieldSplitter{
		want:      want,
		delimiter: []byte(delimiter),
		quoting:   strings.ContainsAny(delimiter, ",;\t|"),
		runs:      delimiter == " ",
	}
}

// isBlank reports whether line is how a spreadsheet saves an empty row.
func (f *fieldSplitter) isBlank(line []byte) bool {
	return len(bytes.TrimFunc(line, func(r rune) bool {
		return isSpace(r) || r == '"' || bytes.ContainsRune(f.delimiter, r)
	})) == 0
}

// unquote turns the inside of a quoted field into its value. Line breaks become
// LF, so that the key does not depend on the system that saved the file.
func (s *scanner) unquote(inside []byte) []byte {
	if bytes.IndexByte(inside, '"') < 0 && bytes.IndexByte(inside, '\r') < 0 {
		return inside
	}
	if s.opts.KeysOnly {
		return appendUnquoted(inside[:0], inside)
	}
	start := len(s.scratch)
	if cap(s.scratch)-start < len(inside) {
		if start = 0; len(inside) > smallBuffer {
			s.scratch = s.largeBuffer()[:0]
		} else {
			s.scratch = make([]byte, 0, smallBuffer)
		}
	}
	s.scratch = appendUnquoted(s.scratch, inside)
	return s.scratch[start:]
}

// appendUnquoted never writes ahead of what it has read, so dst may be inside[:0].
func appendUnquoted(dst, inside []byte) []byte {
	for i := 0; i < len(inside); i++ {
		c := inside[i]
		if c == '"' || c == '\r' && i+1 < len(inside) && inside[i+1] == '\n' {
			i++
		}
		if c == '\r' {
			c = '\n'
		}
		dst = append(dst, c)
	}
	return dst
}

// field returns the wanted field of the record whose first line is [start:end]
// of the buffer, and the end of the record's last line.
func (s *scanner) field(start, end int) (key []byte, recordEnd int, err error) {
	f, firstEnd := s.fields, end
	quoting := f.quoting && bytes.IndexByte(s.buf[start:end], '"') >= 0
	n, inQuotes := 0, false
	// Fields after the wanted one matter only if a quote may carry the record on.
	for at := start; at <= end && (n < f.want || quoting); {
		if f.runs {
			if at = s.skipSpaces(at, end); at == end {
				break
			}
		}
		n++
		stop := -1
		if open := s.skipSpaces(at, end); quoting && open < end && s.buf[open] == '"' {
			var inside []byte
			if inside, stop, end, err = s.quoted(open, end); err != nil {
				return nil, 0, err
			}
			if n == f.want {
				key, inQuotes = inside, stop >= 0
			}
		}
		if stop < 0 {
			stop = end
			if i := bytes.Index(s.buf[at:end], f.delimiter); i >= 0 {
				stop = at + i
			}
			if n == f.want {
				key = s.buf[at:stop]
			}
		}
		at = stop + len(f.delimiter)
	}
	line := s.buf[start:end]
	if n < f.want && !f.isBlank(line) {
		return nil, 0, s.errorAt(s.line+1, fmt.Errorf("no field %d in %s, which has %d; %s", f.want, Quote(line), n, f.advice(line)))
	}
	if !s.sawKey && len(key) == len(line) {
		if other := f.otherDelimiter(line); other != "" {
			s.warn(otherDelimiter, s.line+1, "there is no %s in %s, so the whole line is the key; %s", Quote(f.delimiter), Quote(line), f.advice(line))
		}
	}
	if end != firstEnd {
		// Spreadsheets do write such fields. But in a key, or around a tab, a
		// pair of stray quotes that swallows lines is the likelier story.
		if bytes.ContainsAny(key, "\r\n") || f.delimiter[0] == '\t' {
			s.warn(manyLines, s.line+1, "a quoted field runs on to line %d, so these lines give one key; if they should not, mend the quotes", s.lineAt(end))
		}
		s.line += s.countEnds(line)
	}
	if inQuotes { // This comes last, as it may overwrite the line.
		key = s.unquote(key)
	}
	return key, end, nil
}

func (s *scanner) skipSpaces(at, end int) int {
	for at < end && s.buf[at] == ' ' {
		at++
	}
	return at
}

// quoted reads the field whose opening quote is at open, on a line that ends at
// end. It returns what is between the quotes, where the field stops, and the end
// of the line on which it does. If the field merely starts with a quoted word,
// stop is -1.
func (s *scanner) quoted(open, end int) (inside []byte, stop, lineEnd int, err error) {
	closing := s.find('"', open+1)
	for closing+1 < s.whole && s.buf[closing+1] == '"' {
		closing = s.find('"', closing+2)
	}
	if closing == s.whole && !isEnd(s.readErr) && !s.opts.NUL {
		return nil, 0, 0, errNeedMore
	}
	lineEnd = end
	if closing > end && closing < s.whole && !s.opts.NUL {
		lineEnd = s.lineEnd(closing)
	}
	if closing < lineEnd {
		stop = s.skipSpaces(closing+1, lineEnd)
		if stop == lineEnd || bytes.HasPrefix(s.buf[stop:lineEnd], s.fields.delimiter) {
			return s.buf[open+1 : closing], stop, lineEnd, nil
		}
	}
	if closing >= end {
		return nil, 0, 0, s.errorAt(s.lineAt(open), fmt.Errorf(
			"the quote that opens %s is not closed at the end of a field; in CSV, such a field is put in quotes and its own quotes are doubled", Quote(s.buf[open:end])))
	}
	if s.wants(strayQuote) {
		s.warn(strayQuote, s.lineAt(open), "text follows the closing quote in %s, so the quotes count as part of the field; check --delimiter", Quote(s.buf[open:end]))
	}
	return nil, -1, end, nil
}

// otherDelimiter returns, as typed in a shell, a common delimiter that line has
// and that is not the one in use.
func (f *fieldSplitter) otherDelimiter(line []byte) string {
	for _, d := range []struct{ char, typed string }{
		{"\t", "tab"}, {";", "';'"}, {",", ","}, {"|", "'|'"}, {" ", "space"}, {":", ":"},
	} {
		i := bytes.Index(line, []byte(d.char))
		if i >= 0 && d.char != string(f.delimiter) && !bytes.HasPrefix(line[i:], []byte("://")) {
			return d.typed
		}
	}
	return ""
}

func (f *fieldSplitter) advice(line []byte) string {
	if other := f.otherDelimiter(line); other != "" && !bytes.Contains(line, f.delimiter) {
		return "try --delimiter " + other + ", or --skip if this is a title"
	}
	return "check --field and --delimiter, or give --skip if this is a title"
}
