package lines

import (
	"bytes"
	"errors"
	"strings"
)

// errNeedMore means that a quoted field runs past the lines read so far.
var errNeedMore = errors.New("need more text")

// A fieldSplitter holds what is needed to find some fields of a line.
type fieldSplitter struct {
	first, last int   // the range of the wanted fields, counting from 1
	combined    []int // if set, only these fields are wanted, and they make one key
	delimiter   []byte

	// Quotes are special only with the delimiters that spreadsheets write. In a log, or in a list of user:password,
	// they are ordinary bytes.
	quoting bool
	runs    bool // spaces and tabs separate the fields, and a run of them is one delimiter
}

func newFieldSplitter(first, last int, delimiter string) *fieldSplitter {
	return &fieldSplitter{
		first: first, last: last,
		delimiter: []byte(delimiter),
		quoting:   strings.ContainsAny(delimiter, ",;\t|"),
		runs:      delimiter == " ",
	}
}

// isBlank reports whether line has only delimiters, quotes and white space, which is how a spreadsheet saves an empty
// row.
func (f *fieldSplitter) isBlank(line []byte) bool { return isBlankRow(line, f.delimiter) }

func isBlankRow(line, delimiters []byte) bool {
	return len(bytes.TrimLeftFunc(line, func(r rune) bool {
		return isSpace(r) || r == '"' || bytes.ContainsRune(delimiters, r)
	})) == 0
}

// otherDelimiter looks in line for a common delimiter other than the one in use. It returns that delimiter as it would
// be typed in a shell, or "".
func (f *fieldSplitter) otherDelimiter(line []byte) string {
	for _, d := range []struct{ char, typed string }{
		{"\t", "tab"}, {";", "';'"}, {",", ","}, {"|", "'|'"}, {" ", "space"}, {":", ":"},
	} {
		i := bytes.Index(line, []byte(d.char))
		inUse := d.char == string(f.delimiter) || f.runs && d.char == "\t"
		if i >= 0 && !inUse && !bytes.HasPrefix(line[i:], []byte("://")) {
			return d.typed
		}
	}
	return ""
}

// A row is a record that has been split into fields. The counts in rowShape may stop at the last wanted field, unless
// there is a header to compare them with.
type row struct {
	cells []cell // the wanted fields
	rowShape
}

type rowShape struct {
	fields int
	used   int // the last field that is not empty
	end    int // the end of the record's last line

	unclosed       flaw // a quote opens a field, but no quote closes it
	stray          flaw // a field starts with quoted text, but continues after the closing quote
	hidesDelimiter bool // a quoted field that spans lines contains the delimiter
}

// A flaw is the position of an opening quote that is treated as an ordinary byte. field is 0 if there is no such quote.
type flaw struct{ field, at int }

// cut splits the record whose first line is s.buf[start:end] into fields, and stores the result in s.row. The only
// error that it returns is errNeedMore.
func (s *scanner) cut(f *fieldSplitter, start, end int) error {
	r := &s.row
	r.cells, r.rowShape = r.cells[:0], rowShape{end: end}
	quoting := f.quoting && bytes.IndexByte(s.buf[start:end], '"') >= 0
	// The fields after the last wanted one matter only if a quote may continue the record on the next line, or if their
	// number must be compared with the header's.
	all := quoting || s.table.columns > 0 && (!s.sawKey || bytes.Count(s.buf[start:end], f.delimiter) >= s.table.columns)
	if s.mayComment {
		end = s.beforeComment(start, end)
	}
	for at := start; at <= end && (r.fields < f.last || all); {
		if f.runs {
			for at < end && isBlank(s.buf[at]) {
				at++
			}
			if at == end {
				break
			}
		}
		r.fields++
		c, stop := cell{}, -1
		if quoting {
			var err error
			if c, stop, end, err = s.quoted(f, at, end); err != nil {
				return err
			}
		}
		if stop < 0 {
			stop = at + f.fieldLength(s.buf[at:end])
			c = cell{start: at, end: stop}
		}
		if c.end > c.start {
			r.used = r.fields
		}
		if r.fields >= f.first && r.fields <= f.last && len(r.cells) <= MaxFields {
			r.cells = append(r.cells, c)
		}
		at = stop + len(f.delimiter)
	}
	return nil
}

// plainField returns the first wanted field of a line that has no quotes, or nil.
func (f *fieldSplitter) plainField(line []byte) []byte {
	for field := 1; ; field++ {
		for f.runs && len(line) > 0 && isBlank(line[0]) {
			line = line[1:]
		}
		n := f.fieldLength(line)
		switch {
		case field == f.first:
			return line[:n:n]
		case n == len(line):
			return nil
		}
		line = line[n+len(f.delimiter):]
	}
}

// fieldLength returns the length of the unquoted field at the start of text.
func (f *fieldSplitter) fieldLength(text []byte) int {
	if f.runs {
		// Scan a byte at a time, because a search for a space could run far past the first tab, or the reverse.
		for i, c := range text {
			if c <= ' ' && isBlank(c) {
				return i
			}
		}
		return len(text)
	}
	if i := bytes.Index(text, f.delimiter); i >= 0 {
		return i
	}
	return len(text)
}

func isBlank(c byte) bool { return c == ' ' || c == '\t' }

func (s *scanner) skipSpaces(at, end int) int {
	for at < end && s.buf[at] == ' ' {
		at++
	}
	return at
}

// quoted parses the field that starts at index at, in a line whose text ends at end, excluding any comment. It returns
// the cell between the quotes, the index at which the field stops, and the end of the text of the line on which it
// stops, which may be a later line. If the field is not quoted, stop is -1.
func (s *scanner) quoted(f *fieldSplitter, at, end int) (inside cell, stop, textEnd int, err error) {
	r, open := &s.row, s.skipSpaces(at, end)
	if open == end || s.buf[open] != '"' {
		return cell{}, -1, end, nil
	}
	closing := s.find('"', open+1)
	for closing+1 < s.whole && s.buf[closing+1] == '"' {
		closing = s.find('"', closing+2)
	}
	if closing == s.whole && !isEnd(s.readErr) && !s.opts.NUL && s.filled-s.pos <= MaxLine {
		return cell{}, 0, 0, errNeedMore
	}
	lineEnd, textEnd := r.end, end
	if closing > lineEnd && closing < s.whole && !s.opts.NUL {
		lineEnd = s.lineEnd(closing)
	}
	if closing < lineEnd {
		if closing >= end {
			textEnd = s.beforeComment(closing+1, lineEnd)
		}
		stop = s.skipSpaces(closing+1, textEnd)
		if stop == textEnd || bytes.HasPrefix(s.buf[stop:textEnd], f.delimiter) {
			r.hidesDelimiter = r.hidesDelimiter || lineEnd != r.end && bytes.Contains(s.buf[open:closing], f.delimiter)
			r.end = lineEnd
			return cell{open + 1, closing, true}, stop, textEnd, nil
		}
	}
	wanted := r.fields >= f.first && r.fields <= f.last
	switch {
	case closing >= r.end:
		s.forgetEnds() // lineEnd may have searched beyond this line.
		if r.unclosed.field == 0 || wanted {
			r.unclosed = flaw{r.fields, open}
		}
	case r.stray.field == 0:
		r.stray = flaw{r.fields, open}
	}
	return cell{}, -1, end, nil
}
