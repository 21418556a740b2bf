package mapped

import (
	"io"
	"sync/atomic"

	"github.com/bitstore/bitstore/internal/osfile"
)

// Spool is a scratch file beside a draft, on the disk that was chosen to hold
// large files. Like a draft, it does not outlive its process for long. All its
// methods but Discard are safe to call at once. Its errors name no path.
type Spool struct {
	temp *temp
	size atomic.Int64
}

// NewSpool returns an empty Spool, which the caller must Discard.
func (d *Draft) NewSpool() (*Spool, error) {
	t, err := newTemp(d.target, 0o600)
	if err != nil {
		return nil, WrapPath(d.path, err)
	}
	return &Spool{temp: t}, nil
}

// Append adds data to the end, and returns its offset.
func (s *Spool) Append(data []byte) (offset int64, err error) {
	end := s.size.Add(int64(len(data)))
	offset = end - int64(len(data))
	err = osfile.WriteAt(s.temp.file, data, offset)
	// Dirty pages cannot be evicted, and a spool is used when memory is short.
	const step = 4 << 20
	if offset/step != end/step {
		osfile.StartWriteback(s.temp.file, max(offset/step-1, 0)*step, step)
	}
	return offset, bare(err)
}

// Write is Append for an io.Writer.
func (s *Spool) Write(data []byte) (int, error) {
	if _, err := s.Append(data); err != nil {
		return 0, err
	}
	return len(data), nil
}

// ReadAt implements io.ReaderAt.
func (s *Spool) ReadAt(data []byte, offset int64) (int, error) {
	n, err := osfile.ReadAt(s.temp.file, data, offset)
	return n, bare(err)
}

// Reader returns a reader of all that has been written.
func (s *Spool) Reader() io.Reader { return io.NewSectionReader(s, 0, s.size.Load()) }

// Fetch starts reading a part of the spool from disk.
func (s *Spool) Fetch(offset int64, size int) { osfile.StartRead(s.temp.file, offset, int64(size)) }

// Discard closes and removes the spool.
func (s *Spool) Discard() { s.temp.close() }
