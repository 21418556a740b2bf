package spill

import (
	"bytes"
	"io"
)

const streamRecord = 256 << 10

// A Stream is a sequence of bytes that is written from start to end, and then read any number of times. It is not
// safe for concurrent use. After an error, every later Write returns the same error.
type Stream struct {
	file    *File
	records []Record
	pending []byte
	err     error
}

// NewStream returns an empty Stream in f, which may hold other streams too.
func NewStream(f *File) *Stream { return &Stream{file: f} }

// Write implements io.Writer.
func (s *Stream) Write(data []byte) (n int, err error) {
	for n < len(data) && s.err == nil {
		part := data[n:min(len(data), n+streamRecord-len(s.pending))]
		if s.pending = append(s.pending, part...); len(s.pending) == streamRecord {
			var r Record
			r, s.err = s.file.Put(s.pending)
			s.records, s.pending = append(s.records, r), s.pending[:0]
		}
		n += len(part)
	}
	return n, s.err
}

// Err returns the error of the first Write that failed.
func (s *Stream) Err() error { return s.err }

// Len returns the bytes written so far.
func (s *Stream) Len() int64 { return int64(len(s.records))*streamRecord + int64(len(s.pending)) }

// Reader returns a reader of all that was written, which is valid until the next Write.
func (s *Stream) Reader() io.Reader {
	return io.MultiReader(&recordReader{file: s.file, records: s.records, err: s.err}, bytes.NewReader(s.pending))
}

type recordReader struct {
	file        *File
	records     []Record
	buf, unread []byte
	err         error
}

func (r *recordReader) Read(p []byte) (int, error) {
	if len(r.unread) == 0 && r.err == nil {
		if len(r.records) == 0 {
			return 0, io.EOF
		}
		r.buf, r.err = r.file.Get(r.buf[:0], r.records[0])
		r.unread, r.records = r.buf, r.records[1:]
	}
	n := copy(p, r.unread)
	r.unread = r.unread[n:]
	return n, r.err
}
