// Package unpack decompresses a stream in the gzip, zstd, xz or bzip2 format, or a zip archive of one file. It
// recognizes the format by the first bytes.
//
// Truncated or damaged data is an error, and is never treated as an early end. It is also an error if
// the data is followed by anything but padding or more data in the same format, or if it needs more
// memory than the limit or the system allows.
package unpack

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/bits"

	"github.com/bitstore/bitstore/internal/sniff"
	"github.com/bitstore/bitstore/internal/spill"
)

// maxLayers limits nested compression. Downloads are often compressed twice, but a file can be made to expand to itself.
const maxLayers = 3

// Options are the settings of Open. The zero value is ready to use.
type Options struct {
	// MaxWindow is the most memory, in bytes, that zstd or xz data may ask for.
	// The default is 2 GiB, or 512 MiB on a 32-bit system.
	MaxWindow uint64

	// Whole, if set, gives random access to the same bytes as the stream. A zip archive is read from its end, so
	// without Whole it is first copied to a temporary file.
	Whole *io.SectionReader

	// TempDir holds that copy. The default is os.TempDir().
	TempDir string
}

// openers maps each sniff type that Open can decompress to the function that opens it. Each reads from r.Sniffer.
var openers = map[string]func(r *Reader) (io.Reader, error){
	"gzip": openGzip, "zstd": openZstd, "xz": openXZ, "bzip2": openBzip2, "zip": openZip,
}

func find(startsWith func(magic string) bool) string {
	if t := sniff.ByMagic(startsWith); t != nil && openers[t.Name] != nil {
		return t.Name
	}
	return ""
}

// Detect returns the compression format of data that begins with start: "gzip", "zstd", "xz", "bzip2", "zip", or ""
// for none. Ten bytes are enough. It checks only the magic number, which for gzip is just two bytes.
func Detect(start []byte) string {
	return find(func(magic string) bool { return bytes.HasPrefix(start, []byte(magic)) })
}

// A Reader reads a stream with all its layers of compression removed.
type Reader struct {
	Sniffer

	// Layers names the compressions, the outermost first.
	Layers []string

	opts   Options
	copies []*spill.Copy
}

// Open returns a Reader of the decompressed bytes of src, which need not be compressed. Errors from src are wrapped,
// so errors.Is finds them. Errors for truncated data match io.ErrUnexpectedEOF. No error names the input, so the
// caller should prefix its name.
func Open(src io.Reader, o Options) (*Reader, error) {
	if o.MaxWindow == 0 {
		o.MaxWindow = 2 << 30
		if bits.UintSize == 32 {
			o.MaxWindow = 512 << 20
		}
	}
	r := &Reader{Sniffer: newSniffer(source{src}), opts: o}
	for {
		name := find(r.StartsWith)
		if name == "" {
			return r, nil
		}
		if len(r.Layers) == maxLayers {
			return nil, errors.Join(fmt.Errorf("is compressed more than %d times over; decompress it first", maxLayers), r.Close())
		}
		inner, err := openers[name](r)
		if err != nil {
			return nil, errors.Join(explain(name, err), r.Close())
		}
		r.Sniffer, r.Layers, r.opts.Whole = newSniffer(layer{inner, name}), append(r.Layers, name), nil
	}
}

// Close frees the temporary files, and leaves the source open. Read must not be called during or after Close.
func (r *Reader) Close() error {
	for _, c := range r.copies {
		c.Close()
	}
	if r.Reader != nil {
		r.release()
		r.Reader = nil
	}
	return nil
}

// A finalError already has its complete message, so outer layers return it unchanged.
type finalError struct{ error }

func (e finalError) Unwrap() error { return e.error }

// A source marks its read errors as final, so that they are not reported as damaged data.
type source struct{ r io.Reader }

func (s source) Read(p []byte) (int, error) {
	n, err := s.r.Read(p)
	if err != nil && !isEnd(err) {
		err = finalError{err}
	}
	return n, err
}

// A layer wraps a decompressor, and passes its errors through explain.
type layer struct {
	r    io.Reader
	name string
}

func (l layer) Read(p []byte) (int, error) {
	n, err := l.r.Read(p)
	if err != nil && !isEnd(err) {
		err = explain(l.name, err)
	}
	return n, err
}

// errCutOff reports truncated data. Unlike io.EOF, a decompressor cannot mistake it for a clean end.
var errCutOff = errors.New("cut off")

func explain(name string, err error) error {
	if _, ok := errors.AsType[finalError](err); ok {
		return err
	}
	if errors.Is(err, errOtherData) {
		return finalError{fmt.Errorf("the %s data is %w, or has trailing bytes that were joined to its end; "+
			"get a sound copy, or give each file as an input of its own", name, ErrDamaged)}
	}
	if isEnd(err) || errors.Is(err, errCutOff) || errors.Is(err, io.ErrUnexpectedEOF) {
		return finalError{fmt.Errorf("the %s data is cut off (%w); get a whole copy", name, io.ErrUnexpectedEOF)}
	}
	return finalError{fmt.Errorf("the %s data is %w (%w); get a sound copy", name, ErrDamaged, err)}
}
