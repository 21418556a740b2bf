package lines

import "errors"

// split fills the batch's arrays from the complete lines in the buffer, and returns the number of keys.
func (s *scanner) split() (n int) {
	plain := !s.opts.hasField() && (s.opts.SkipBad == nil || s.check == nil)
	for n < MaxBatch && s.pos < s.whole {
		switch {
		case !s.sawKey || s.mayComment || s.table.searching:
		case plain:
			n = s.splitPlain(n)
		case s.fields != nil && s.fields.combined == nil:
			n = s.splitFields(n)
		}
		if n == MaxBatch || s.pos == s.whole {
			break
		}
		number := s.line + 1
		line, err := s.record()
		if err != nil {
			s.stopAt(err)
			break
		}
		if len(s.found) > 0 {
			s.keys[n], s.lines[n], s.numbers[n] = s.found[0], line, number
			s.sawKey = true
			n++
		}
	}
	return n
}

// splitShared replaces split when a line may have several keys. It stores the result in s.batch.
func (s *scanner) splitShared() {
	shared := false
	keys, lines, numbers := s.moreKeys[:0], s.moreLines[:0], s.moreNumbers[:0]
	for len(keys) < MaxBatch && s.pos < s.whole {
		number := s.line + 1
		line, err := s.record()
		if err != nil {
			s.stopAt(err)
			break
		}
		shared = shared || len(s.found) > 1
		for _, key := range s.found {
			keys, lines, numbers = append(keys, key), append(lines, line), append(numbers, number)
			s.sawKey = true
		}
	}
	s.moreKeys, s.moreLines, s.moreNumbers = keys, lines, numbers
	s.batch = Batch{Keys: keys, Lines: lines, numbers: numbers, shared: shared}
}

// stopAt ends a batch at a record that gave an error.
func (s *scanner) stopAt(err error) {
	if !errors.Is(err, errNeedMore) {
		s.lineErr = err
	}
	s.forgetEnds() // the search may have run ahead of pos
}

// splitPlain is a fast path for record, and is where nearly all the time is spent. It appends lines to a batch that has
// n keys, and returns the new number of keys. It stops at the first line that may not be usable as a key exactly as it
// is.
func (s *scanner) splitPlain(n int) int {
	b, text, pos, number := s.buffers, s.buf[:s.whole], s.pos, s.line
	s.loneCRs = 0
	for more := true; more && s.lineEnd(pos) < s.whole; {
		ends, i := s.ends, 0
		for ; i < len(ends); i++ {
			end := int(ends[i])
			if end < pos {
				continue // the LF of a CRLF
			}
			line := text[pos:end:end]
			if uint(n) >= MaxBatch || len(line) == 0 || len(line) > MaxLine || end+1 == len(text) || needsTidying(line) {
				more = false
				break
			}
			pos = end + 1
			number++
			if text[end] == '\r' {
				if text[pos] == '\n' {
					pos++
				} else if s.loneCRs++; s.firstCR == 0 && text[pos] != '\r' {
					s.firstCR = number
				}
			}
			b.keys[n], b.lines[n], b.numbers[n] = line, line, number
			n++
		}
		s.ends = ends[i:]
	}
	s.sawLF = s.sawLF || number-s.line > s.loneCRs
	s.pos, s.line = pos, number
	return n
}
