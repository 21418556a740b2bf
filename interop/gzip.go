package interop

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"

	"github.com/klauspost/compress/gzip"

	"github.com/bitstore/bitstore/format"
)

const gzipMagic = "\x1f\x8b\x08"

// gunzip deals with an input of format f that starts with gzipMagic. So may a
// raw bitmap, and a 64-bit Roaring bitmap of 559,903 buckets.
func (in *input) gunzip(f Format) error {
	start, err := in.peek(bufferSize)
	if err != nil {
		return err
	}
	raw := f == JavaBitSet || f == Redis
	if (raw || f == Roaring64 && startsRoaring64(start)) && !decompresses(start) {
		return nil
	}
	if raw {
		return in.fail(fmt.Errorf("%w: it is gzip data, and a raw bitmap is taken byte for byte; decompress it first (gzip -dc)", format.ErrWrongKind))
	}
	z, err := gzip.NewReader(in.r)
	if err != nil {
		return in.fail(gzipError(err))
	}
	in.r, in.left = bufio.NewReader(gunzipper{z}), -1
	return nil
}

// decompresses reports whether start has a whole gzip member, or is a full
// buffer of one that is sound so far.
func decompresses(start []byte) bool {
	z, err := gzip.NewReader(bytes.NewReader(start))
	if err != nil {
		return false
	}
	z.Multistream(false)
	n, err := io.Copy(io.Discard, gunzipper{z})
	return err == nil || errors.Is(err, errGzipCut) && len(start) == bufferSize && n > 0
}

var errGzipCut = cutShort("its gzip stream ends early")

// gunzipper keeps a damaged gzip stream from passing for the end of the input.
type gunzipper struct{ z *gzip.Reader }

func (g gunzipper) Read(p []byte) (int, error) {
	n, err := g.z.Read(p)
	return n, gzipError(err)
}

func gzipError(err error) error {
	_, ofFile := errors.AsType[*fs.PathError](err)
	switch {
	case err == nil, errors.Is(err, io.EOF), ofFile:
		return err
	case errors.Is(err, io.ErrUnexpectedEOF):
		return errGzipCut
	case errors.Is(err, gzip.ErrHeader):
		return corrupt("a bad gzip header, or unexpected trailing bytes after the gzip stream")
	}
	return fmt.Errorf("%w: its gzip stream is damaged: %w", format.ErrCorrupt, err)
}
