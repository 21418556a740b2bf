package spill

import "io"

// A Copy is a Stream that has its own file and supports random access, so that data from a pipe can be read like a
// file. It is not safe for concurrent use.
type Copy struct {
	*Stream
	cached int // the index of the record in buf, or -1
	buf    []byte
}

// NewCopy returns an empty Copy in dir, or in os.TempDir() if dir is empty.
func NewCopy(dir string) (*Copy, error) {
	f, err := InFolder(dir)
	if err != nil {
		return nil, err
	}
	return &Copy{Stream: NewStream(f), cached: -1}, nil
}

// Section returns a reader of all that was written.
func (c *Copy) Section() *io.SectionReader { return io.NewSectionReader(c, 0, c.Len()) }

// ReadAt implements io.ReaderAt.
func (c *Copy) ReadAt(p []byte, at int64) (n int, err error) {
	for n < len(p) {
		if at < 0 || at >= c.Len() {
			return n, io.EOF
		}
		data := c.pending
		if i := int(at / streamRecord); i < len(c.records) {
			if i != c.cached {
				c.cached = -1
				if c.buf, err = c.file.Get(c.buf[:0], c.records[i]); err != nil {
					return n, err
				}
			}
			data, c.cached = c.buf, i
		}
		copied := copy(p[n:], data[at%streamRecord:])
		n, at = n+copied, at+int64(copied)
	}
	return n, nil
}

// Close frees the disk space. It may be called more than once, and c may be nil.
func (c *Copy) Close() {
	if c != nil {
		c.file.Close()
	}
}
