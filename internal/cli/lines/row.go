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
	first, last int   // the fields that are wanted, counting from 1
	combined    []int // if set, just these of them are, and they make one key
	delimiter   []byte

	// Quotes have a meaning only with the delimiters that spreadsheets write. In
	// a log or a list of user:password they are just bytes.
	quoting bool
	runs    bool // spaces and tabs part the fields, and several in a row count as one
}

func newFieldSplitter(first, last int, delimiter string) *fieldSplitter {
	return &fieldSplitter{
		first: first, last: last,
		delimiter: []byte(delimiter),
		quoting:   strings.ContainsAny(delimiter, ",;\t|"),
		runs:      delimiter == " ",
	}
}

// isBlank reports whether line is how a spreadsheet saves an empty row.
func (f *fieldSplitter) isBlank(line []byte) bool { return isBlankRow(line, f.delimiter) }

func isBlankRow(line, delimiters []byte) bool {
	return len(bytes.TrimLeftFunc(line, func(r rune) bool {
		return isSpace(r) || r == '"' || bytes.ContainsRune(delimiters, r)
	})) == 0
}

// otherDelimiter returns, as typed in a shell, a common delimiter that line has
// and that is not the one in use.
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

// A row is a record that is cut into fields. The counts may stop at the last
// field that is wanted, unless there is a header to compare them with.
type row struct {
	cells []cell // those that are wanted
	rowShape
}

type rowShape struct {
	fields int
	used   int // the last field that is not empty
	end    int // of the last line

	unclosed       flaw // a quote opens a field, and none ends it
	stray          flaw // a field merely starts with a quoted word
	hidesDelimiter bool // a quoted field of several lines has the delimiter in it
}

// A flaw is an opening quote that is read as a plain byte. Its field is 0 if there is none.
type flaw struct{ field, at int }

// cut sets s.row to the record whose first line is [start:end] of the buffer. Its
// only error is errNeedMore.
func (s *scanner) cut(f *fieldSplitter, start, end int) error {
	r := &s.row
	r.cells, r.rowShape = r.cells[:0], rowShape{end: end}
	quoting := f.quoting && bytes.IndexByte(s.buf[start:end], '"') >= 0
	// Later fields matter only if a quote may carry the record on, or there may be too many.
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

// fieldLength returns the length of the field, not in quotes, that text starts with.
func (f *fieldSplitter) fieldLength(text []byte) int {
	if f.runs {
		// A byte at a time, since a search for one of the two could run far past the other.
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

// quoted reads the field at an index of a line whose text, without any comment,
// ends at end. It returns what is between the quotes, where the field stops, and
// the end of the text in which it does. If the field is not in quotes, stop is -1.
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
		s.forgetEnds() // The search ran ahead.
		if r.unclosed.field == 0 || wanted {
			r.unclosed = flaw{r.fields, open}
		}
	case r.stray.field == 0:
		r.stray = flaw{r.fields, open}
	}
	return cell{}, -1, end, nil
}
