package interop

import (
	"bufio"
	"bytes"
	"io"
	"io/fs"
	"math"

	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/sniff"
	"github.com/bitstore/bitstore/internal/spill"
)

const bufferSize = 64 << 10

// input is a file being read. All its errors except io.EOF include its name.
type input struct {
	name     string
	r        *bufio.Reader
	left     int64         // bytes not yet read; negative if unknown
	trial    *mapped.Draft // determines where the spool file is created
	spool    *spill.File
	unpacked io.Closer // the decompressor, if any

	start []byte // the first bytes of the file, after decompression
	end   []byte // the last bytes that were read

	ended  bool  // whether a Read reached the end
	failed error // the error that a Read returned, other than io.EOF
}

func newInput(r io.Reader, name string) *input {
	return &input{name: name, left: lengthOf(r), r: bufio.NewReaderSize(r, bufferSize)}
}

func nameOf(r io.Reader) string {
	if named, ok := r.(interface{ Name() string }); ok {
		return named.Name()
	}
	return "input"
}

// isEnd reports whether err is a clean end of input. An error that only wraps io.EOF, as the error
// of a broken connection may, is a failure.
func isEnd(err error) bool { return err == io.EOF } //nolint:errorlint // see above

// peek returns the first n bytes, or all if there are fewer.
func (in *input) peek(n int) ([]byte, error) {
	start, err := in.r.Peek(n)
	if isEnd(err) { // A terminal reports its end only once.
		in.r, in.left, err = bufio.NewReaderSize(bytes.NewReader(start), bufferSize), int64(len(start)), nil
	}
	return start, in.fail(err)
}

// lengthOf returns the number of bytes left in r, or -1 if that cannot be known without reading.
func lengthOf(r io.Reader) int64 {
	if file, ok := r.(fs.File); ok {
		if info, err := file.Stat(); err != nil || !info.Mode().IsRegular() || info.Size() == 0 {
			return -1
		}
	}
	s, ok := r.(io.Seeker)
	if !ok {
		return -1
	}
	at, err := s.Seek(0, io.SeekCurrent)
	if err != nil {
		return -1
	}
	end, err := s.Seek(0, io.SeekEnd)
	if _, back := s.Seek(at, io.SeekStart); err != nil || back != nil {
		return -1
	}
	return end - at
}

func (in *input) fail(err error) error { return mapped.WrapPath(in.name, err) }

func (in *input) Read(p []byte) (int, error) {
	n, err := in.r.Read(p)
	in.left -= int64(n)
	in.end = append(in.end[:copy(in.end, in.end[max(len(in.end)-sniff.EndSize, 0):])], p[max(n-sniff.EndSize, 0):n]...)
	if isEnd(err) {
		in.ended = true
	} else if err != nil {
		err = in.fail(err)
		in.failed = err
	}
	return n, err
}

// fill reads exactly len(p) bytes. within names this part of the file in the error.
func (in *input) fill(p []byte, within string) error {
	if _, err := io.ReadFull(in, p); err == nil || in.failed != nil {
		return in.failed
	}
	return in.fail(cutShort("it ends within " + within))
}

// measure returns the number of bytes left. If more than limit are left, it may return any number
// above limit, and the bytes may then no longer all be readable.
func (in *input) measure(limit uint64) (uint64, error) {
	if in.left >= 0 {
		return uint64(in.left), nil
	}
	var err error
	if in.spool, err = spill.Beside(in.trial); err != nil {
		return 0, err
	}
	rest := io.LimitReader(in, int64(min(limit, math.MaxInt64-1))+1)
	copied := spill.NewStream(in.spool)
	n, err := io.Copy(copied, rest)
	switch {
	case in.failed != nil:
		return 0, in.failed
	case err != nil:
		return 0, err
	}
	in.r, in.left = bufio.NewReader(copied.Reader()), n
	return uint64(n), nil
}

// expectEnd returns an error if any input is left.
func (in *input) expectEnd() error {
	if n, _ := io.ReadFull(in, make([]byte, 1)); n > 0 {
		return in.fail(errTrailing)
	}
	return in.failed
}

func (in *input) close() {
	if in.unpacked != nil {
		_ = in.unpacked.Close()
	}
	in.spool.Close()
}
