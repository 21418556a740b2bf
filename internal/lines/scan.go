package lines

import (
	"bytes"
	"errors"
	"fmt"
	"io"
)

// A scanner cuts the decoded text of one input after another into batches.
type scanner struct {
	opts   Options
	fields *fieldSplitter // nil if the key is the whole line
	warned mistake
	batch  Batch
	spare  [][]byte // large buffers that are not in use
	*buffers
	stream
	endsSpace [window + endsSlack]int32
}

// A stream is the state of one input. In the buffer, [pos:whole] is whole lines
// and [whole:filled] the start of one more.
type stream struct {
	name    string
	src     io.Reader
	charset *charset
	readErr error // from src; due once the whole lines are used up
	lineErr error // from a bad line; due after the batch that it ended

	pos, whole, filled int
	offset             int64 // of the buffer's start in the text
	line               int64 // the number of lines before pos

	ends     []int32 // line ends that are found but not yet passed
	searched int     // how far they were looked for

	afterCR bool // the last line ended in CR, and the byte after it was not yet read
	sawKey  bool

	skippedQuotes int
}

func newScanner(o Options) *scanner {
	s := &scanner{opts: o}
	if o.Field > 0 {
		s.fields = newFieldSplitter(o.Field, o.Delimiter)
	}
	return s
}

func (s *scanner) reset(name string, src io.Reader, c *charset) {
	if s.buffers == nil {
		s.buffers = newBuffers()
	}
	s.stream = stream{name: name, src: src, charset: c}
}

// next returns a batch that is not empty, or an error.
func (s *scanner) next() (*Batch, error) {
	for s.lineErr == nil {
		if n := s.split(); n > 0 {
			s.batch = Batch{Keys: s.keys[:n], Lines: s.lines[:n], name: s.name, numbers: s.numbers[:n]}
			if s.opts.KeysOnly {
				s.batch.Lines = nil
			}
			return &s.batch, nil
		}
		if s.lineErr == nil {
			s.lineErr = s.fill()
		}
	}
	return nil, s.lineErr
}

// errorAt places err at a line of the input.
func (s *scanner) errorAt(line int64, err error) error {
	return fmt.Errorf("%s: %w", place(s.name, line), err)
}

// fill reads until there is at least one more whole line.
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
	if s.afterCR && s.filled > 0 && s.buf[0] == '\n' {
		s.pos = 1
	}
	s.afterCR = false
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

// find returns the index of the first c at or after from, or else whole.
func (s *scanner) find(c byte, from int) int {
	if i := bytes.IndexByte(s.buf[from:s.whole], c); i >= 0 {
		return from + i
	}
	return s.whole
}

// advance moves past the line end at end. A CR ends its line at once, since on a
// slow pipe the next byte may be long in coming.
func (s *scanner) advance(end int) {
	s.pos = min(end+1, s.whole)
	s.line++
	if end < s.whole && s.buf[end] == '\r' {
		if s.pos == s.filled {
			s.afterCR = true
		} else if s.buf[s.pos] == '\n' {
			s.pos++
		}
	}
}

// split fills the batch from the whole lines, and returns the number of keys.
func (s *scanner) split() (n int) {
	s.scratch = s.scratch[:0]
	for n < MaxBatch && s.pos < s.whole {
		if s.fields == nil && s.sawKey {
			if n = s.splitPlain(n); n == MaxBatch || s.pos == s.whole {
				break
			}
		}
		number := s.line + 1
		key, line, err := s.record()
		if err != nil {
			if !errors.Is(err, errNeedMore) {
				s.lineErr = err
			}
			s.forgetEnds() // the search may have run ahead of pos
			break
		}
		if len(key) > 0 {
			s.keys[n], s.lines[n], s.numbers[n] = key[:len(key):len(key)], line[:len(line):len(line)], number
			s.sawKey = true
			n++
		}
	}
	return n
}

// splitPlain adds lines to a batch of n keys for as long as each is its own key
// beyond doubt. It is a shortcut for record, and where nearly all the time goes.
func (s *scanner) splitPlain(n int) int {
	b, text, pos, number := s.buffers, s.buf[:s.whole], s.pos, s.line
	for more := true; more && s.lineEnd(pos) < s.whole; {
		ends, i := s.ends, 0
		for ; i < len(ends); i++ {
			end := int(ends[i])
			if end < pos {
				continue // the LF of a CRLF
			}
			line := text[pos:end:end]
			if uint(n) >= MaxBatch || len(line) == 0 || len(line) > MaxLine || end+1 == len(text) || doubtful(line) {
				more = false
				break
			}
			pos = end + 1
			if text[end] == '\r' && text[pos] == '\n' {
				pos++
			}
			number++
			b.keys[n], b.lines[n], b.numbers[n] = line, line, number
			n++
		}
		s.ends = ends[i:]
	}
	s.pos, s.line = pos, number
	return n
}

// record takes the next line, or the several that a quoted field spans. The key
// is empty if there is none.
func (s *scanner) record() (key, line []byte, err error) {
	start, end, number := s.pos, s.lineEnd(s.pos), s.line+1
	// Joining files leaves a mark at the start of any line, or several.
	for s.charset != rawBytes && bytes.HasPrefix(s.buf[start:end], []byte(utf8Mark)) {
		start += len(utf8Mark)
	}
	if start == end || s.line < int64(s.opts.Skip) {
		s.noteSkipped(s.buf[start:end])
		s.advance(end)
		return nil, nil, nil
	}
	key = s.buf[start:end]
	if s.fields != nil {
		if key, end, err = s.field(start, end); err != nil {
			return nil, nil, err
		}
	}
	if end-start > MaxLine {
		return nil, nil, s.tooLong(number, false)
	}
	if len(key) > 0 && doubtful(key) {
		key = s.tidy(key, number)
	}
	line = s.buf[start:end]
	if s.fields != nil && len(key) == 0 && !s.fields.isBlank(line) {
		s.warn(emptyField, number, "field %d is empty, so the line is passed over; check --field and --delimiter", s.opts.Field)
	}
	s.advance(end)
	return key, line, nil
}
