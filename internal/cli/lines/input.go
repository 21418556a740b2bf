package lines

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"sync/atomic"

	"github.com/bitstore/bitstore/internal/spill"
)

// An input is one named source of bytes.
type input struct {
	name  string    // as messages show it
	path  string    // empty for standard input
	stdin io.Reader // nil for a path
	size  int64     // -1 for a pipe, or anything else that can be read only once

	// again is set if standard input is a regular file, which can be read more than once. It is then read from offset
	// start, instead of stdin.
	again *os.File
	start int64

	// spool is a temporary copy of what has been read from a pipe. Once size is known, later passes read the copy
	// instead of the pipe.
	spool *spill.Copy
}

// findInput checks a path without opening it, because opening a named pipe waits for its writer, and there may be more
// inputs than file descriptors.
func findInput(path string, stdin io.Reader) (*input, error) {
	if path == "-" {
		in := &input{name: "standard input", stdin: stdin, size: -1}
		if f, ok := stdin.(*os.File); ok {
			if info, err := f.Stat(); err == nil && info.Mode().IsRegular() {
				if at, err := f.Seek(0, io.SeekCurrent); err == nil {
					in.again, in.start, in.size = f, at, max(info.Size()-at, 0)
				}
			}
		}
		return in, nil
	}
	in := &input{name: Escape(path), path: path, size: -1}
	info, err := os.Stat(path)
	switch {
	case path == "":
		return nil, errors.New("an input has an empty name; give a path, or - for standard input")
	case err != nil:
		return nil, fmt.Errorf("%s: %w", in.name, cause(err))
	case info.IsDir():
		return nil, fmt.Errorf("%s: is a directory; name the files in it", in.name)
	case info.Mode().IsRegular():
		in.size = info.Size()
	}
	return in, nil
}

// open returns the input's bytes from their start.
func (in *input) open() (io.ReadCloser, error) {
	switch {
	case in.spool != nil:
		return io.NopCloser(in.spool.Section()), nil
	case in.again != nil:
		_, err := in.again.Seek(in.start, io.SeekStart)
		return io.NopCloser(in.again), err
	case in.stdin != nil:
		return io.NopCloser(in.stdin), nil
	}
	f, err := os.Open(in.path)
	if err != nil {
		return nil, err
	}
	// On macOS and the BSDs, /dev/stdin and /dev/fd/N share their offset with
	// the descriptor they name, so a second pass would start at the end.
	if in.size >= 0 {
		if at, err := f.Seek(0, io.SeekCurrent); err == nil && at != 0 {
			if _, err := f.Seek(0, io.SeekStart); err != nil {
				return nil, errors.Join(err, f.Close())
			}
		}
	}
	return f, nil
}

// A meter counts the bytes read from an input, and copies them to spool if
// there is one.
type meter struct {
	r     io.Reader
	done  *atomic.Int64
	spool *spill.Copy
}

func (m *meter) Read(p []byte) (int, error) {
	n, err := m.r.Read(p)
	m.done.Add(int64(n))
	if m.spool != nil && n > 0 {
		if _, err := m.spool.Write(p[:n]); err != nil {
			return 0, err
		}
	}
	return n, cause(err)
}

// whole returns a random-access reader for an input that is a regular file, or has been completely spooled. opened is
// the result of in.open. For any other input, whole returns nil.
func (in *input) whole(opened io.Reader, done *atomic.Int64) *io.SectionReader {
	if in.spool != nil && in.size >= 0 {
		return io.NewSectionReader(meterAt{in.spool, done}, 0, in.size)
	}
	file, ok := opened.(*os.File)
	if in.again != nil {
		file, ok = in.again, true
	}
	if !ok || in.size < 0 {
		return nil
	}
	return io.NewSectionReader(meterAt{file, done}, in.start, in.size)
}

// A meterAt counts the bytes read from a file.
type meterAt struct {
	r    io.ReaderAt
	done *atomic.Int64
}

func (m meterAt) ReadAt(p []byte, at int64) (int, error) {
	n, err := m.r.ReadAt(p, at)
	m.done.Add(int64(n))
	return n, cause(err)
}

// isEnd reports whether err is the normal end of an input. An error that only wraps io.EOF is a failure.
func isEnd(err error) bool { return err == io.EOF } //nolint:errorlint // see above

// cause strips the operation and the unescaped path from an error of package os.
func cause(err error) error {
	if pe, ok := errors.AsType[*fs.PathError](err); ok {
		return pe.Err
	}
	return err
}
