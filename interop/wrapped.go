package interop

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"syscall"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zlib"
	"github.com/klauspost/compress/zstd"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/sniff"
	"github.com/bitstore/bitstore/internal/unpack"
)

// unwrap prepares to read a file in the codec's format, which will be imported to path. It removes
// any compression, but only if the format has a header that can confirm that this was correct. It
// rejects a file that is clearly something else.
func (in *input) unwrap(c *codec, path string) error {
	start, err := in.peek(bufferSize)
	if err != nil {
		return err
	}
	t := wrapperOf(start, c)
	if t != nil && !c.raw && unpack.Detect(start) != "" {
		if err := in.decompress(path); err != nil {
			return err
		}
		if start, err = in.peek(sniff.Enough); err != nil {
			return err
		}
		t = wrapperOf(start, c)
	}
	in.start = bytes.Clone(start[:min(len(start), sniff.Enough)])
	switch {
	case t == nil:
		return nil
	case t.Class == sniff.Bitstore:
		return in.fail(fmt.Errorf("%w: it is a bitstore file already", format.ErrWrongKind))
	}
	return in.refuse(t)
}

func (in *input) refuse(t *sniff.Type) error {
	return in.fail(fmt.Errorf("%w: it is %s; %s", format.ErrWrongKind, t.Noun, t.Advice))
}

// explainUnread returns an error that names the input's format, if the import failed because that
// format is known but not supported. Otherwise it returns nil.
func (in *input) explainUnread() error {
	t := sniff.IdentifyUnread(in.start)
	if t == nil && in.left < sniff.LongestByEnd {
		if _, err := io.CopyN(io.Discard, in, sniff.LongestByEnd); isEnd(err) {
			t = sniff.IdentifyByEnd(in.end)
		}
	}
	if t == nil {
		return nil
	}
	return in.refuse(t)
}

var zlibStream = &sniff.Type{Class: sniff.Compressed, Noun: "zlib-compressed", Advice: "decompress it first (pigz -dz)"}

// wrapperOf returns the type of a file that begins with start, or nil if the file may be in the
// codec's format. A raw bitmap can consist of any bytes, and a 64-bit Roaring bitmap can start with
// any count, so for those formats a short magic number is not enough evidence.
func wrapperOf(start []byte, c *codec) *sniff.Type {
	t := sniff.Identify(start, -1)
	switch {
	case t == nil || t.Class == sniff.Foreign || t.Class == sniff.Unread:
		if z, err := zlib.NewReader(bytes.NewReader(start)); err == nil && decompresses(z, start) {
			return zlibStream
		}
		return nil
	case !c.raw && !c.fits(start):
	case t.Name == "gzip":
		z, err := gzip.NewReader(bytes.NewReader(start))
		if err != nil {
			return nil
		}
		if z.Multistream(false); !decompresses(z, start) {
			return nil
		}
	case t.Name == "zstd" && !startsZstd(start):
		return nil
	}
	return t
}

// decompresses reports whether start, which z reads, holds a complete compressed stream, or is a
// full buffer of a stream that is valid so far.
func decompresses(z io.Reader, start []byte) bool {
	n, err := io.Copy(io.Discard, z)
	return err == nil || errors.Is(err, io.ErrUnexpectedEOF) && len(start) == bufferSize && n > 0
}

// startsZstd reports whether a valid frame follows any leading skippable frames, such as those that
// pzstd writes, or whether the skippable frames fill the buffer.
func startsZstd(start []byte) bool {
	full := len(start) == bufferSize
	for {
		var frame zstd.Header
		if err := frame.Decode(start); err != nil || !frame.Skippable {
			return err == nil && frame.FirstBlock.OK
		}
		size := uint64(frame.HeaderSize) + uint64(frame.SkippableSize)
		if size >= uint64(len(start)) {
			return full
		}
		start = start[size:]
	}
}

// decompress removes any compression from the input. A zip archive is first copied to a temporary
// file next to path.
func (in *input) decompress(path string) error {
	stream := &decompressed{source: in.r}
	z, err := unpack.Open(readerFunc(stream.readSource), unpack.Options{TempDir: filepath.Dir(path)})
	if err != nil {
		return in.fail(stream.blame(err))
	}
	stream.plain, in.unpacked = z, z
	in.r, in.left = bufio.NewReaderSize(stream, bufferSize), -1
	return nil
}

type readerFunc func([]byte) (int, error)

func (f readerFunc) Read(p []byte) (int, error) { return f(p) }

// A decompressed stream distinguishes a failure of its source from damaged data.
type decompressed struct {
	source, plain io.Reader
	failed        error // the error that the source returned, other than io.EOF
}

func (d *decompressed) readSource(p []byte) (int, error) {
	n, err := d.source.Read(p)
	if err != nil && !isEnd(err) {
		d.failed = err
	}
	return n, err
}

func (d *decompressed) Read(p []byte) (int, error) {
	n, err := d.plain.Read(p)
	return n, d.blame(err)
}

func (d *decompressed) blame(err error) error {
	_, ofTemporaryFile := errors.AsType[syscall.Errno](err)
	switch {
	case err == nil || isEnd(err) || ofTemporaryFile:
		return err
	case d.failed != nil:
		return d.failed
	case errors.Is(err, gzip.ErrHeader):
		return corrupt("a bad gzip header, or unexpected trailing bytes after the gzip stream")
	case errors.Is(err, io.ErrUnexpectedEOF):
		return cutShort(err.Error())
	}
	return corrupt(err.Error())
}
