package lines

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
)

const (
	// mostTitleRows is the number of rows at the start of an input that are searched for its header. The rows above the
	// header are called titles.
	mostTitleRows = 200

	// guessedDelimiters are the delimiters that are tried on a header, the most likely first.
	guessedDelimiters = ",;\t|"
)

// A table holds what is known about the header of one input.
type table struct {
	searching bool   // the next row may be the header
	rows      int    // the number of rows that have been examined
	delimiter string // the delimiter from Excel's sep= line, if any

	header    []byte // nil until one is found
	line      int64
	columns   int
	named     int  // the last column that has a name
	lone      bool // only one column has a name
	commented bool

	above  int      // the number of non-empty cells in the previous row
	widest []string // the names in the widest row so far, for the error that lists the columns
	isJSON bool

	// overLimit is the number of columns in a row that had too many for all of them to be searched, or 0.
	overLimit int
}

// A heading is a row that has been parsed as a candidate for the header.
type heading struct {
	delimiter string
	columns   int
	names     []string // the columns' names; cut short if there are more than MaxFields
	matches   []int    // the columns that have the wanted name, counting from 1
	combined  []int    // the columns of the combination, if no single column has that name
	filled    int      // the number of names that are not empty
	end       int
}

// takeHeading consumes the record whose first line is s.buf[start:end] if that record is the header, or a row above the
// header. It reports whether it consumed the record.
func (s *scanner) takeHeading(start, end int) (taken bool, err error) {
	t, line := &s.table, s.buf[start:end]
	if t.header == nil {
		sep, isSep := bytes.CutPrefix(bytes.Trim(line, `"`), []byte("sep="))
		if isSep = isSep && len(sep) > 0 && len(bytes.Trim(sep[1:], guessedDelimiters)) == 0; isSep {
			t.delimiter = string(sep[:1])
		}
		if isSep || isBlankRow(line, []byte(guessedDelimiters+s.opts.Delimiter)) || (s.opts.Column == "" || s.combination.byNumber()) && startsWithAny(line, s.opts.Comment) {
			t.above = 0
			s.advance(end)
			return true, nil
		}
	} else if !s.mayName(line) {
		t.countRow()
		return false, nil
	}

	h := heading{end: end}
	if s.opts.hasField() {
		if h, err = s.readHeading(start, end); err != nil {
			return false, err
		}
	}
	switch {
	case s.opts.Column == "":
		taken, err = true, s.takeNumbered(h, start)
	case s.combination.byNumber() && t.header == nil && len(h.matches) == 0:
		taken = s.combineByNumber(h, start)
	default:
		taken, err = s.takeNamed(h, start)
	}
	if s.forgetEnds(); taken && err == nil {
		s.line += s.countEnds(s.buf[start:h.end])
		s.advance(h.end)
	}
	return taken, err
}

// mayName is a quick test of whether line could be the header. It reports whether line contains the wanted name, or for
// a combination its first name, in any letter case.
func (s *scanner) mayName(line []byte) bool {
	name := s.opts.Column
	if s.combination != nil {
		name = s.combination.names[max(slices.Index(s.combination.numbers, 0), 0)]
	}
	return strings.Contains(strings.ToLower(string(line)), strings.ToLower(name))
}

// combineByNumber sets up the splitting for a combination of field numbers, such as 1,3. It is called once the first
// row, h, has turned out to have no column with that literal name. It reports whether the row is a header.
func (s *scanner) combineByNumber(h heading, start int) (taken bool) {
	s.table.searching = false
	delimiter := cmp.Or(s.opts.Delimiter, ",")
	if s.opts.Header {
		s.setHeader(h, start, 0)
		delimiter = h.delimiter
	}
	s.fields = combiningSplitter(s.combination.numbers, delimiter)
	return s.opts.Header
}

func (t *table) countRow() {
	t.rows++
	t.searching = t.rows < mostTitleRows
}

// takeNumbered accepts h, the first row, as the header. It is used with --header when no column is selected by name.
func (s *scanner) takeNumbered(h heading, start int) error {
	s.table.searching = false
	s.setHeader(h, start, s.opts.Field)
	const advice = "check --field and --delimiter, or give --skip if this is a title"
	if s.opts.Field > h.columns {
		return s.errorAt(s.line+1, fmt.Errorf("the header has no field %d, only %s; %s", s.opts.Field, listNames(h.names), advice))
	}
	if len(h.names) > 1 && h.filled == 1 && h.names[0] != "" {
		s.warn(raggedRow, s.line+1, "the header names only its first column, %s; give --skip if this is a title", Quote([]byte(h.names[0])))
	}
	return nil
}

// takeNamed accepts h as the header if it has the wanted column, and otherwise skips it as a title. If there already is
// a header, it accepts h only if h shows that the earlier row was really a title. It reports whether h was consumed.
func (s *scanner) takeNamed(h heading, start int) (taken bool, err error) {
	t, number := &s.table, s.line+1
	t.countRow()
	commented := startsWithAny(s.buf[start:h.end], "#"+s.opts.Comment)
	if t.header != nil {
		wider := h.columns > t.columns && h.filled > t.named || t.lone && h.filled > 1 && t.named == 1
		switch {
		case len(h.matches) == 0 || !wider && (!t.commented || s.sawKey) || s.sawKey && commented:
			return false, nil
		case s.sawKey:
			return false, s.errorAt(number, fmt.Errorf("line %d was taken for the header, but this row has %s too, among more columns; if this is the header, give --skip %d",
				t.line, Quote([]byte(s.opts.Column)), s.line))
		}
	}
	// If the previous row is at least as wide, this may be a row of data in which the name is just a value.
	belowItsLike := t.header == nil && h.filled > 1 && t.above >= h.filled
	if len(h.matches) == 0 || belowItsLike && slices.ContainsFunc(h.names, isNumber) {
		if t.above = h.filled; commented {
			t.above = 0
		}
		if h.filled > len(t.widest) && (!commented || t.widest == nil) {
			t.widest = slices.DeleteFunc(h.names, func(name string) bool { return name == "" })
		}
		if h.columns > len(h.names) {
			t.overLimit = h.columns
		}
		t.isJSON = t.isJSON || t.rows == 1 && s.buf[start] == '{'
		if !t.searching {
			return false, s.noColumn()
		}
		return true, nil
	}
	if len(h.matches) > 1 {
		return false, s.errorAt(number, fmt.Errorf("columns %d and %d are both named %s; give --header and the number of the one that you mean as --field",
			h.matches[0], h.matches[1], Quote([]byte(h.names[h.matches[0]-1]))))
	}
	if belowItsLike {
		s.warn(lateHeader, number, "this row has %s, so it is taken for the header, though the row above is as wide; give --skip %d if that is right",
			Quote([]byte(s.opts.Column)), s.line)
	}
	if s.setHeader(h, start, h.matches[0]); h.combined != nil {
		s.fields = combiningSplitter(h.combined, h.delimiter)
	}
	t.commented = commented
	return true, nil
}

func isNumber(text string) bool { return text != "" && strings.Trim(text, "0123456789") == "" }

func (s *scanner) setHeader(h heading, start, field int) {
	t := &s.table
	t.header, t.line, t.columns, t.lone = bytes.Clone(s.buf[start:h.end]), s.line+1, h.columns, h.filled == 1
	for t.named = len(h.names); t.named > 0 && h.names[t.named-1] == ""; {
		t.named--
	}
	if field == 0 {
		return
	}
	s.fields = s.opts.splitter(field, h.delimiter)
	if s.opts.Column != "" && t.columns == 1 && s.opts.Delimiter == "" && t.delimiter == "" {
		// A table with one column has no delimiter, so use a byte that cannot occur within a line.
		if s.fields.delimiter = []byte{'\n'}; s.opts.NUL {
			s.fields.delimiter[0] = 0
		}
	}
}

// noColumn is the error for an input in which no header was found.
func (s *scanner) noColumn() error {
	if s.table.overLimit > 0 && !s.table.isJSON {
		return fmt.Errorf("%s: the header has %d columns, and %s is not among the first %d, which is the limit for finding one by name; "+
			"give --header and the column's number as --field", s.name, s.table.overLimit, Quote([]byte(s.opts.Column)), MaxFields)
	}
	advice := "check --field and --delimiter"
	if s.table.isJSON {
		advice = "for JSON Lines, give --jsonl"
	} else if s.combination == nil && parseCombination(s.opts.Column, true) != nil {
		advice = "two fields make a range only for a file of addresses: one made with --keys ip or --range ipv4"
	}
	return fmt.Errorf("%s: no column is named %s; the columns are %s; %s", s.name, Quote([]byte(s.opts.Column)), listNames(s.table.widest), advice)
}

// readHeading splits a record with each possible delimiter. It returns the result that has the wanted name, or else the
// one with the most columns.
func (s *scanner) readHeading(start, end int) (best heading, err error) {
	// Some lists have their header in a comment.
	if s.buf[start] == '#' && s.opts.Column != "" && s.opts.Column[0] != '#' {
		start++
	}
	defer func(may bool) { s.mayComment = may }(s.mayComment)
	s.mayComment = s.mayComment && !startsWithAny(s.buf[start:end], s.opts.Comment)
	for delimiter := range strings.SplitSeq(cmp.Or(s.opts.Delimiter, s.table.delimiter, guessedDelimiters), "") {
		s.forgetEnds()
		if err := s.cut(newFieldSplitter(1, math.MaxInt, delimiter), start, end); err != nil {
			return best, err
		}
		h := s.headingOfRow(delimiter)
		if best.names == nil || cmp.Or(h.rank()-best.rank(), len(h.names)-len(best.names)) > 0 {
			best = h
		}
	}
	return best, nil
}

// rank scores how well h matches the wanted name. A single column with that name ranks above a combination.
func (h *heading) rank() int {
	switch {
	case len(h.matches) == 0:
		return 0
	case h.combined != nil:
		return 1
	}
	return 2
}

func (s *scanner) headingOfRow(delimiter string) heading {
	h := heading{delimiter: delimiter, columns: s.row.fields, end: s.row.end}
	for _, c := range s.row.cells {
		text := s.buf[c.start:c.end]
		if c.quoted {
			text = appendUnquoted(nil, text)
		}
		name := string(bytes.TrimFunc(text, isSpace))
		if h.names = append(h.names, name); name != "" {
			h.filled++
		}
	}
	// When a semicolon is tried as the delimiter, the row first,last looks like one column that matches --field
	// first,last. It really has two columns, so ignore that match.
	uncut := s.combination != nil && s.combination.sign == "," && len(s.row.cells) == 1 && !s.row.cells[0].quoted && s.opts.Delimiter == ""
	if !uncut {
		h.matches = findColumn(h.names, s.opts.Column)
	}
	if len(h.matches) == 0 {
		if h.combined, h.matches = s.combination.columnsIn(h.names); h.combined != nil && h.matches == nil {
			h.matches = h.combined[:1]
		}
	}
	return h
}

// findColumn returns the numbers of the columns that have the wanted name, counting from 1. It ignores letter case only
// if there is no exact match.
func findColumn(names []string, wanted string) []int {
	var exact, folded []int
	for i, name := range names {
		if name != "" && name == wanted {
			exact = append(exact, i+1)
		} else if name != "" && strings.EqualFold(name, wanted) {
			folded = append(folded, i+1)
		}
	}
	if len(exact) > 0 {
		return exact
	}
	return folded
}

// mostNames is the maximum number of columns or members that a message lists.
const mostNames = 60

func listNames(names []string) string {
	var shown []string
	for _, name := range names[:min(len(names), mostNames)] {
		shown = append(shown, Quote([]byte(name)))
	}
	if len(names) > mostNames {
		shown = append(shown, "and more")
	}
	return cmp.Or(strings.Join(shown, ", "), "none")
}
