package lines

import (
	"bytes"
	"errors"
	"fmt"
	"strings"

	"github.com/bitstore/bitstore/internal/address"
)

// record consumes the next record, which is one line, or several if a quoted field spans them. It leaves the record's
// keys in s.found, which is empty if the record has no keys or is skipped.
func (s *scanner) record() (line []byte, err error) {
	start, end, number := s.pos, s.lineEnd(s.pos), s.line+1
	s.found, s.innerLines, s.blankRow = s.found[:0], 0, false
	// In concatenated files, any line may start with one or more byte-order marks.
	for s.charset != rawBytes && bytes.HasPrefix(s.buf[start:end], []byte(utf8Mark)) {
		start += len(utf8Mark)
	}
	if start == end || s.line < int64(s.opts.Skip) {
		s.noteSkipped(s.buf[start:end])
		s.advance(end)
		return nil, nil
	}
	if end-start > MaxLine {
		return nil, s.tooLong(number, false)
	}
	if s.table.searching {
		taken, err := s.takeHeading(start, end)
		if taken || err != nil {
			return nil, err
		}
	}
	if s.mayComment && startsWithAny(s.buf[start:end], s.opts.Comment) {
		s.advance(end)
		return nil, nil
	}

	lead := s.buf[start] // The line may be overwritten.
	switch {
	case s.opts.JSON:
		err = s.jsonKey(start, end)
	case s.fields != nil:
		if end, err = s.fieldKeys(start, end); end-start > MaxLine {
			return nil, s.tooLong(number, false)
		}
	default:
		s.found = append(s.found, s.buf[start:s.beforeComment(start, end)])
	}
	if err == nil {
		err = s.acceptKeys(lead, number)
	}
	if err != nil {
		if s.found = s.found[:0]; !s.passOver(err, lead) {
			return nil, err
		}
	}
	s.line += s.innerLines
	s.advance(end)
	return s.buf[start:end:end], nil
}

// acceptKeys trims the keys in s.found, and drops the empty ones. It validates the others only if a bad line would be
// skipped; otherwise the Reader's caller finds a bad key when it parses it. lead is the line's first byte.
func (s *scanner) acceptKeys(lead byte, number int64) error {
	inField, kept := s.fields != nil || s.opts.JSON, 0
	for _, key := range s.found {
		if s.mayComment && s.opts.Numbers {
			key = key[:numberCommentStart(key)]
		}
		if len(key) > 0 && needsTidying(key) {
			key = s.tidy(key, number)
		}
		if len(key) > 0 {
			s.found[kept] = key[:len(key):len(key)]
			kept++
		}
	}
	wasEmpty := kept == 0 && len(s.found) > 0
	s.found = s.found[:kept]
	if wasEmpty && inField && !s.blankRow {
		if s.opts.SkipBad != nil || s.isNumberComment(lead) {
			return s.badLine(number, nil, fmt.Errorf("%s is empty", s.fieldName()))
		}
		s.warn(emptyField, number, "%s is empty, so the line is passed over; check --field and --delimiter", s.fieldName())
	}
	if s.opts.Splitter != nil {
		s.parts, s.found = s.found, s.parts[:0]
		for _, text := range s.parts {
			s.found = s.opts.Splitter.Split(s.found, text, Place{s.name, number})
		}
		return nil
	}
	if s.check != nil && (s.opts.SkipBad != nil || s.isNumberComment(lead)) {
		for _, key := range s.found {
			if err := s.check(key); err != nil {
				return s.badLine(number, nil, err)
			}
		}
	}
	if s.fields != nil && kept > 0 && (lead == '#' && s.fields.last > 1 || s.opts.Rest) && s.wouldWarn(commentedOut) {
		s.warnOfComment(lead, number)
	}
	return nil
}

// passOver reports whether to skip the line that caused err, and continue. lead is the line's first byte. A skipped
// line is counted in s.bad, unless it is a comment.
func (s *scanner) passOver(err error, lead byte) bool {
	bad, ok := errors.AsType[*badLineError](err)
	switch {
	case !ok:
		return false
	case s.isNumberComment(lead):
		return true
	case s.opts.SkipBad == nil:
		return false
	}
	s.bad.add(BadLines{1, bad.cause})
	return true
}

// BadLines summarises the bad lines that were skipped.
type BadLines struct {
	Count uint64
	First error // includes the input's name and the line number
}

func (b *BadLines) add(more BadLines) {
	if b.Count += more.Count; b.First == nil {
		b.First = more.First
	}
}

// A badLineError is an error in a single line, which Options.SkipBad would skip.
type badLineError struct {
	cause  error  // includes the input's name and the line number
	advice string // a better fix than --skip-bad, if one is likely
}

const commentAdvice = "if this is a comment, give --comment '#'"

func (s *scanner) badLine(number int64, line []byte, err error) error {
	bad := &badLineError{cause: s.errorAt(number, err)}
	if startsWithAny(line, "#") {
		bad.advice = commentAdvice
	}
	return bad
}

// Reject returns the error to report when key i is not valid because of err. It adds the key's location, and advice on
// the flag that may be missing.
func (b *Batch) Reject(i int, err error) error {
	bad, key := &badLineError{cause: fmt.Errorf("%s: %w", b.Where(i), err)}, b.Keys[i]
	switch {
	case startsWithAny(key, "#"):
		bad.advice = commentAdvice
	case b.wholeLines && startsWithAny(key, "{"):
		bad.advice = "if this is JSON, give --jsonl and --field"
	case b.wholeLines && countAddresses(key) > 1:
		bad.advice = "if the line has the first and the last address of a range, give their fields, as in --field 1..2; else give --field with one"
	case b.wholeLines && countAddresses(key) == 1 && bytes.ContainsRune(key, '|'):
		bad.advice = "if the line has a first address and a count, as a registry's do, give their fields, as in --field 4+5 --delimiter '|'; else give --field with one"
	case b.wholeLines && bytes.ContainsAny(key, ",;|\t "):
		bad.advice = "if the key is one field of the line, give --field"
	case b.numbers[i] == 1 && !bytes.ContainsAny(key, "0123456789"):
		bad.advice = "if this is a header, give --header"
	}
	return bad
}

func countAddresses(line []byte) (n int) {
	for field := range bytes.FieldsFuncSeq(line, func(r rune) bool { return strings.ContainsRune(",;|\t \"", r) }) {
		if address.Is(field) {
			n++
		}
	}
	return n
}

func (e *badLineError) Error() string {
	const last = "; --skip-bad passes over such lines"
	if e.advice == "" {
		return e.cause.Error() + last
	}
	return e.cause.Error() + "; " + e.advice + last
}

func (e *badLineError) Unwrap() error { return e.cause }
