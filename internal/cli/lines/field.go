package lines

import (
	"bytes"
	"fmt"
)

// A cell is the position of a field in the buffer, excluding any quotes around it.
type cell struct {
	start, end int
	quoted     bool
}

// fieldKeys appends to s.found the wanted fields of the record whose first line is s.buf[start:end]. It returns the end
// of the record's last line, even if the error is a badLineError.
func (s *scanner) fieldKeys(start, end int) (recordEnd int, err error) {
	f, r, number := s.fields, &s.row, s.line+1
	if err := s.cut(f, start, end); err != nil {
		return end, err
	}
	line := s.buf[start:r.end]
	if r.end != end {
		s.innerLines = s.countEnds(line)
	}
	switch {
	case r.unclosed.field >= f.first && r.unclosed.field <= f.last:
		s.innerLines = 0
		s.forgetEnds()
		return end, s.badLine(s.lineAt(r.unclosed.at), line, fmt.Errorf(
			"the quote that opens %s is not closed at the end of a field; in CSV, such a field is put in quotes and its own quotes are doubled", s.quoteFrom(r.unclosed.at)))
	case r.fields < f.first && !f.isBlank(line):
		return r.end, s.badLine(number, line, fmt.Errorf("no %s in %s, which has %d; %s", s.fieldName(), Quote(line), r.fields, s.fieldAdvice(line)))
	case f.combined != nil && r.fields < f.last && f.isBlank(line):
		return r.end, nil
	case f.combined != nil && r.fields < f.last:
		return r.end, s.badLine(number, line, fmt.Errorf("no field %d in %s, which has %d; %s", f.last, Quote(line), r.fields, s.fieldAdvice(line)))
	case len(r.cells) > MaxFields:
		return r.end, s.badLine(number, line, fmt.Errorf("the line has more than %d keys; put them on lines of their own", MaxFields))
	case s.table.columns > 1 && bytes.Equal(line, s.table.header): // The header is repeated, as it is in concatenated files.
		return r.end, nil
	}
	odd := r.unclosed.field+r.stray.field > 0 || r.used > s.table.columns && s.table.columns > 0
	if r.end != end || (odd || !s.sawKey) && !s.isNumberComment(line[0]) {
		s.inspectRow(line, end)
	}
	if len(r.cells) > 0 && (r.cells[0].start == r.cells[0].end || needsTidying(s.buf[r.cells[0].start:r.cells[0].end])) {
		s.blankRow = f.isBlank(line)
	}
	for _, c := range r.cells { // This must come last, because unquote may overwrite the line.
		key := s.buf[c.start:c.end]
		if c.quoted {
			key = s.unquote(key)
		}
		s.found = append(s.found, key)
	}
	if f.combined != nil {
		return r.end, s.combineFields(line)
	}
	return r.end, nil
}

// inspectRow warns about anything suspicious in s.row, whose first line ends at firstEnd.
func (s *scanner) inspectRow(line []byte, firstEnd int) {
	f, r, t, number := s.fields, &s.row, &s.table, s.line+1
	if r.unclosed.field > 0 && s.wouldWarn(unclosedQuote) {
		s.warn(unclosedQuote, s.lineAt(r.unclosed.at), "the quote that opens %s is not closed at the end of a field, so it counts as part of field %d, which is not the key",
			s.quoteFrom(r.unclosed.at), r.unclosed.field)
	}
	if r.stray.field > 0 && s.wouldWarn(strayQuote) {
		s.warn(strayQuote, s.lineAt(r.stray.at), "text follows the closing quote in %s, so the quotes count as part of the field; check --delimiter", s.quoteFrom(r.stray.at))
	}
	if r.end != firstEnd && s.wouldWarn(manyLines) && s.swallowsRows(line) {
		s.warn(manyLines, number, "a quoted field runs on to line %d, so these lines give one key; if they should not, mend the quotes", s.lineAt(r.end))
	}
	switch {
	case t.columns > 0 && (r.used > t.columns || !s.sawKey && r.fields < t.named) && s.wouldWarn(raggedRow) && !f.isBlank(line):
		s.warn(raggedRow, number, "the row has %d fields and the header on line %d has %d, so the key may be from another column; "+
			"check --delimiter and the quotes, or give --skip if that line is a title", r.fields, t.line, t.columns)
	case !s.sawKey && s.opts.Column == "" && len(r.cells) == 1 && r.cells[0].end-r.cells[0].start == len(line) && f.otherDelimiter(line) != "":
		s.warn(otherDelimiter, number, "there is no %s in %s, so the whole line is the key; %s", Quote(f.delimiter), Quote(line), s.fieldAdvice(line))
	}
}

// swallowsRows reports whether a record of several lines is more likely to be caused by two stray quotes than by a
// multi-line field that a spreadsheet wrote. That is assumed if the line break is in a key, if the delimiter is a tab,
// or if a later line of the record also looks like a row.
func (s *scanner) swallowsRows(record []byte) bool {
	f := s.fields
	for _, c := range s.row.cells {
		if bytes.ContainsAny(s.buf[c.start:c.end], "\r\n") {
			return true
		}
	}
	if f.delimiter[0] == '\t' {
		return true
	}
	if !s.row.hidesDelimiter {
		return false
	}
	first := -1
	for line := range bytes.FieldsFuncSeq(record, func(r rune) bool { return r == '\n' || r == '\r' }) {
		if n := bytes.Count(line, f.delimiter); first < 0 {
			first = max(n, 1)
		} else if n >= first {
			return true
		}
	}
	return false
}

// quoteFrom returns the text from index at to the end of its line, quoted for a message.
func (s *scanner) quoteFrom(at int) string {
	rest := s.buf[at:s.row.end]
	if i := bytes.IndexAny(rest, "\r\n"); i >= 0 && !s.opts.NUL {
		rest = rest[:i]
	}
	return Quote(rest)
}

// fieldName returns the name that messages use for the key's field.
func (s *scanner) fieldName() string {
	switch {
	case s.opts.JSON || s.fields.combined != nil:
		return "field " + Quote([]byte(s.opts.Column))
	case s.opts.Column != "":
		return fmt.Sprintf("field %d (%s)", s.fields.first, Escape(s.opts.Column))
	}
	return fmt.Sprint("field ", s.fields.first)
}

func (s *scanner) fieldAdvice(line []byte) string {
	if s.table.header != nil {
		return "mend the row"
	}
	if other := s.fields.otherDelimiter(line); other != "" && !bytes.Contains(line, s.fields.delimiter) {
		return "try --delimiter " + other + ", or --skip if this is a title"
	}
	return "check --field and --delimiter, or give --skip if this is a title"
}

// unquote converts the text between a field's quotes to the field's value. Line breaks become LF, so that the key does
// not depend on the system that saved the file.
func (s *scanner) unquote(inside []byte) []byte {
	if bytes.IndexByte(inside, '"') < 0 && bytes.IndexByte(inside, '\r') < 0 {
		return inside
	}
	if s.opts.KeysOnly {
		return appendUnquoted(inside[:0], inside)
	}
	start := s.reserve(len(inside))
	s.scratch = appendUnquoted(s.scratch, inside)
	return s.scratch[start:]
}

// appendUnquoted appends the value of a quoted field to dst. It never writes ahead of what it has read, so dst may be
// inside[:0].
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

// splitFields is a fast path for record, like splitPlain. It appends lines to a batch that has n keys, and returns the
// new number of keys. It stops at the first line that needs more than splitting at the delimiter, such as one with
// quotes or a comment.
func (s *scanner) splitFields(n int) int {
	f, columns, checks := s.fields, s.table.columns, s.opts.SkipBad != nil && s.check != nil
	for n < MaxBatch && s.pos < s.whole {
		end := s.lineEnd(s.pos)
		line := s.buf[s.pos:end:end]
		if len(line) == 0 || len(line) > MaxLine || line[0] == '#' || line[0] == utf8Mark[0] || f.quoting && bytes.IndexByte(line, '"') >= 0 {
			break
		}
		if columns > 0 && (f.runs || bytes.Count(line, f.delimiter) >= columns || bytes.Equal(line, s.table.header)) {
			break
		}
		key := f.plainField(line)
		if len(key) == 0 || needsTidying(key) || checks && s.check(key) != nil {
			break
		}
		s.keys[n], s.lines[n], s.numbers[n] = key, line, s.line+1
		s.advance(end)
		n++
	}
	return n
}
