package lines

import "slices"

const (
	// readSize keeps the text in the processor's cache from the read until the
	// caller has hashed it.
	readSize    = 128 << 10
	smallBuffer = 2 * readSize
)

// buffers hold all that a batch points to.
type buffers struct {
	buf         []byte
	scratch     []byte // the keys that had to be rewritten
	keys, lines [MaxBatch][]byte
	numbers     [MaxBatch]int64

	// Where a line may have several keys, these stand in for the arrays, since the keys of a line
	// stay in one batch.
	moreKeys, moreLines [][]byte
	moreNumbers         []int64
}

func newBuffers() *buffers { return &buffers{buf: make([]byte, smallBuffer)} }

// largeBuffer returns room for the longest line. One step to the full size
// leaves no trail of garbage, and pages that are never touched cost nothing.
func (s *scanner) largeBuffer() (buf []byte) {
	last := len(s.spare) - 1
	s.grew = true
	if last < 0 {
		return make([]byte, MaxLine+smallBuffer)
	}
	buf = s.spare[last]
	s.spare = slices.Delete(s.spare, last, last+1)
	return buf
}

// reclaim returns small buffers to use next, given those of a batch that is done
// with, or nil.
func (s *scanner) reclaim(b *buffers) *buffers {
	if b == nil {
		return newBuffers()
	}
	if len(b.buf) > smallBuffer {
		s.spare = append(s.spare, b.buf)
		if cap(b.scratch) > smallBuffer {
			s.spare = append(s.spare, b.scratch[:cap(b.scratch)])
		}
		*b = buffers{buf: make([]byte, smallBuffer)}
	}
	return b
}

// exchange moves the unread text into fresh, and gives up the buffers that the
// last batch points to.
func (s *scanner) exchange(fresh *buffers) (used *buffers) {
	if s.filled-s.pos > len(fresh.buf) {
		fresh.buf = s.largeBuffer()
	}
	s.moveTo(fresh.buf)
	used, s.buffers = s.buffers, fresh
	return used
}

// moveTo copies the unread text to the start of buf, which must then be the buffer.
func (s *scanner) moveTo(buf []byte) {
	s.filled = copy(buf, s.buf[s.pos:s.filled])
	s.offset += int64(s.pos)
	s.whole -= s.pos
	s.pos, s.parsed = 0, nil
	s.forgetEnds()
}

// reserve makes room for n more bytes in s.scratch, and returns where they will start. The keys that are there stay valid.
func (s *scanner) reserve(n int) (start int) {
	switch {
	case cap(s.scratch)-len(s.scratch) >= n:
	case n > smallBuffer:
		s.scratch = s.largeBuffer()[:0]
	default:
		s.scratch = make([]byte, 0, smallBuffer)
	}
	return len(s.scratch)
}
