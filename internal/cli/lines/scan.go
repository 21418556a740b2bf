package lines

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
)

// A scanner splits decoded text into batches. It is reused for one input after another.
type scanner struct {
	opts        Options
	jsonField   jsonField
	jsonParts   []jsonField  // the fields of the combination
	combination *combination // what Options.Column means if no column has that name, or nil
	parsedSpace []jsonLine
	check       func(key []byte) error // may be nil
	warned      *warningSet
	bad         BadLines
	batch       Batch
	spare       [][]byte // large buffers that are not in use
	grew        bool     // a large buffer was needed
	*buffers
	stream

	// These fields describe the last record:
	found      [][]byte // its keys
	parts      [][]byte // the pieces of text from which its keys are made
	row        row
	innerLines int64 // the line ends within it
	blankRow   bool

	endsSpace [window + endsSlack]int32
}

// A stream is the scanner's state for one input. buf[pos:whole] holds the complete lines that have not been consumed,
// and buf[whole:filled] holds the start of an incomplete line.
type stream struct {
	name    string
	src     io.Reader
	charset *charset
	readErr error // from src; returned once the complete lines are consumed
	lineErr error // from a bad line; returned after the batch that precedes that line

	pos, whole, filled int
	offset             int64 // the position of buf[0] in the decoded text
	line               int64 // the number of lines before pos

	ends     []int32 // the line ends that have been found but not yet consumed
	searched int     // the index up to which line ends have been searched for

	afterCR bool // the last line ended in CR, and the byte after it was not yet read
	sawKey  bool
	sawLF   bool
	loneCRs int64 // the CRs without an LF in the current call of splitPlain
	firstCR int64 // the first line that a lone CR ended, or 0

	fields        *fieldSplitter // nil if the key is the whole line, or the header is still to come
	parsed        []jsonLine     // with Options.JSON, the lines from about pos on that are already parsed
	table         table
	mayComment    bool // the complete lines contain a character that starts a comment
	skippedQuotes int
}

func newScanner(o Options, warned *warningSet) *scanner {
	s := &scanner{opts: o, warned: warned, combination: parseCombination(o.Column, o.Addresses)}
	if o.JSON {
		s.jsonField = newJSONField(o.Column)
		for i := 0; s.combination != nil && i < len(s.combination.names); i++ {
			s.jsonParts = append(s.jsonParts, newJSONField(s.combination.names[i]))
		}
	}
	return s
}

func (s *scanner) reset(name string, src io.Reader, c *charset) {
	if s.buffers == nil {
		s.buffers = newBuffers()
	}
	s.stream = stream{name: name, src: src, charset: c}
	s.table.searching = s.opts.Header || s.opts.Column != "" && !s.opts.JSON
	if s.opts.Field > 0 {
		s.fields = s.opts.splitter(s.opts.Field, cmp.Or(s.opts.Delimiter, ","))
	}
	if s.opts.Splitter != nil {
		s.opts.Splitter.Start()
	}
}

// next returns a batch that is not empty, or an error.
func (s *scanner) next() (*Batch, error) {
	for s.lineErr == nil {
		s.scratch = s.scratch[:0]
		if s.opts.Rest || s.opts.JSON || s.opts.Splitter != nil {
			s.splitShared()
		} else {
			n := s.split()
			s.batch = Batch{Keys: s.keys[:n], Lines: s.lines[:n], numbers: s.numbers[:n]}
		}
		if s.warnOfCR(); len(s.batch.Keys) > 0 {
			s.batch.Header, s.batch.name, s.batch.wholeLines = s.table.header, s.name, !s.opts.hasField()
			if s.opts.KeysOnly {
				s.batch.Lines = nil
			}
			return &s.batch, nil
		}
		if s.lineErr == nil {
			s.lineErr = s.fill()
		}
	}
	if isEnd(s.lineErr) && s.table.header == nil && s.table.rows > 0 {
		return nil, s.noColumn()
	}
	return nil, s.lineErr
}

// errorAt prefixes err with the input's name and a line number.
func (s *scanner) errorAt(line int64, err error) error {
	return fmt.Errorf("%s: %w", place(s.name, line), err)
}

// fill reads until the buffer has at least one more complete line, or the input ends.
func (s *scanner) fill() error {
	if isEnd(s.readErr) {
		return io.EOF
	}
	if s.pos > 0 {
		s.moveTo(s.buf)
	}
	s.forgetEnds()
	checked := s.whole
	for s.whole == checked && s.readErr == nil {
		if s.filled > MaxLine+len(utf8Mark) {
			return s.tooLong(s.line+1, checked > 0)
		}
		if s.filled+readSize > len(s.buf) {
			grown := s.largeBuffer()
			copy(grown, s.buf[:s.filled])
			s.buf = grown
		}
		var n int
		n, s.readErr = s.src.Read(s.buf[s.filled : s.filled+readSize])
		if i := s.lastEnd(s.buf[s.filled : s.filled+n]); i >= 0 {
			s.whole = s.filled + i + 1
		}
		s.filled += n
	}
	if isEnd(s.readErr) {
		s.whole = s.filled
	} else if s.whole == checked {
		return s.errorAt(s.lineAt(s.filled), s.readErr)
	}
	if s.afterCR && s.filled > 0 {
		if s.noteCR(s.line, s.buf[0]); s.buf[0] == '\n' {
			s.pos, s.sawLF = 1, true
		}
	}
	s.afterCR, s.mayComment = false, s.opts.hasComments(s.buf[s.pos:s.whole])
	return s.inspect(max(checked, s.pos))
}

func (s *scanner) tooLong(line int64, inQuotes bool) error {
	advice := "check that this is text with one key a line"
	switch {
	case inQuotes:
		advice = "look for a quote that is not closed"
	case s.opts.NUL:
		advice = "if lines end in newlines, leave out -z"
	case bytes.IndexByte(s.buf[s.pos:s.filled], 0) >= 0:
		advice = "if records end in NUL, give -z"
	}
	return s.errorAt(line, fmt.Errorf("the line is longer than %d MiB; %s", MaxLine>>20, advice))
}

// lastEnd returns the index of the last byte in b that ends a line, or -1.
func (s *scanner) lastEnd(b []byte) int {
	if s.opts.NUL {
		return bytes.LastIndexByte(b, 0)
	}
	for i := len(b) - 1; i >= 0; i-- {
		if b[i] == '\n' || b[i] == '\r' {
			return i
		}
	}
	return -1
}

// countEnds returns the number of line ends in b.
func (s *scanner) countEnds(b []byte) int64 {
	if s.opts.NUL {
		return int64(bytes.Count(b, []byte{0}))
	}
	return int64(bytes.Count(b, []byte("\n")) + bytes.Count(b, []byte("\r")) - bytes.Count(b, []byte("\r\n")))
}

// lineAt returns the number of the line that holds byte i of the buffer.
func (s *scanner) lineAt(i int) int64 { return s.line + 1 + s.countEnds(s.buf[s.pos:i]) }

// find returns the index of the first c at or after from in the complete lines, or s.whole if there is none.
func (s *scanner) find(c byte, from int) int {
	if i := bytes.IndexByte(s.buf[from:s.whole], c); i >= 0 {
		return from + i
	}
	return s.whole
}

// advance moves past the line end at index end. A CR ends its line immediately, without waiting to see whether an LF
// follows, because on a slow pipe the next byte may take a long time to arrive.
func (s *scanner) advance(end int) {
	blank := end == s.pos
	s.pos = min(end+1, s.whole)
	s.line++
	switch {
	case end == s.whole:
	case s.buf[end] != '\r':
		s.sawLF = true
	case s.pos == s.filled:
		s.afterCR = true
	case s.buf[s.pos] == '\n':
		s.pos++
		s.sawLF = true
	case !blank:
		s.noteCR(s.line, s.buf[s.pos])
	}
}
