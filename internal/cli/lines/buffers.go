package lines

import "slices"

const (
	// readSize is small enough that the text stays in the processor's cache from the read until the caller has hashed
	// it.
	readSize    = 128 << 10
	smallBuffer = 2 * readSize
)

// buffers holds all the memory that a batch points to.
type buffers struct {
	buf         []byte
	scratch     []byte // the keys that had to be rewritten
	keys, lines [MaxBatch][]byte
	numbers     [MaxBatch]int64

	// If a line may have several keys, these slices replace the arrays above. The keys of a line must stay in one
	// batch, so the batch may then exceed MaxBatch.
	moreKeys, moreLines [][]byte
	moreNumbers         []int64
}

func newBuffers() *buffers { return &buffers{buf: make([]byte, smallBuffer)} }

// largeBuffer returns a buffer that can hold the longest line. Growing to the full size in one step leaves no
// intermediate buffers as garbage, and pages that are never touched use no memory.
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

// reclaim returns small buffers for the next batch. b is the buffers of a batch that is no longer needed, or nil. Any
// large buffers in b are moved to s.spare.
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

// exchange moves the unread text into fresh, which the scanner uses from then on. It returns the old buffers, which the
// last batch points to.
func (s *scanner) exchange(fresh *buffers) (used *buffers) {
	if s.filled-s.pos > len(fresh.buf) {
		fresh.buf = s.largeBuffer()
	}
	s.moveTo(fresh.buf)
	used, s.buffers = s.buffers, fresh
	return used
}

// moveTo copies the unread text to the start of buf, and adjusts the indexes to match. If buf is not s.buf, the caller
// must then make it so.
func (s *scanner) moveTo(buf []byte) {
	s.filled = copy(buf, s.buf[s.pos:s.filled])
	s.offset += int64(s.pos)
	s.whole -= s.pos
	s.pos, s.parsed = 0, nil
	s.forgetEnds()
}

// reserve makes room for n more bytes in s.scratch, and returns the index at which they will start. The keys that are
// already in s.scratch stay valid.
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
