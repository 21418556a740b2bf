package unpack

import (
	"bufio"
	"io"
	"strings"
	"sync"
)

// A Sniffer inspects the start of a stream without consuming it.
type Sniffer struct{ *bufio.Reader }

func newSniffer(r io.Reader) Sniffer {
	b, _ := idleBuffers.Get().(*bufio.Reader)
	b.Reset(&stickyReader{r: r})
	return Sniffer{b}
}

var idleBuffers = sync.Pool{New: func() any { return bufio.NewReaderSize(nil, 64<<10) }}

// release returns the buffer of s to the pool. s must not be used again.
func (s Sniffer) release() {
	s.Reset(nil)
	idleBuffers.Put(s.Reader)
}

// StartsWith reports whether the stream starts with magic. It waits for another
// byte only while all so far have matched, so a short first line on a slow pipe
// is not held up. A read error is left for the next Read.
func (s Sniffer) StartsWith(magic string) bool {
	for n := 1; n <= len(magic); n++ {
		head, err := s.Peek(n)
		if err != nil || !strings.HasPrefix(magic, string(head)) {
			return false
		}
	}
	return true
}

// A stickyReader keeps returning its first error. bufio's Peek forgets errors, and reading a terminal again after its
// end would wait for a second Ctrl-D.
type stickyReader struct {
	r   io.Reader
	err error
}

func (s *stickyReader) Read(p []byte) (n int, err error) {
	if s.err == nil {
		n, s.err = s.r.Read(p)
	}
	return n, s.err
}

// isEnd reports a clean end. An error that wraps io.EOF is a failure.
func isEnd(err error) bool { return err == io.EOF } //nolint:errorlint // see above
