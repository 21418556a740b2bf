package lines

import (
	"errors"
	"fmt"
	"io"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
)

const (
	gzipMagic = "\x1f\x8b"
	zstdMagic = "\x28\xb5\x2f\xfd"

	// A download is often compressed twice. The limit stops a file that
	// expands to itself.
	maxLayers = 3
)

// notText lists containers that would otherwise be read as lines of noise.
var notText = []struct{ magic, what string }{
	{"\x89BITS\r\n\x1a", "a bitstore file; check the order of the arguments, or use 'bitsctl combine' or 'bitsctl list' on it"},
	{"\xfd7zXZ\x00", "xz data; pipe it in through xz -dc"},
	{"\x04\x22\x4d\x18", "LZ4 data; pipe it in through lz4 -dc"},
	{"\x1f\x9d\x90", "compress (.Z) data; pipe it in through gzip -dc"},
	{"7z\xbc\xaf\x27\x1c", "a 7z archive; pipe it in through 7z x -so"},
	{"Rar!\x1a\x07", "a RAR archive; unpack it first"},
	{"PK\x03\x04", "a zip archive or a spreadsheet; pipe it in through unzip -p, or save it as CSV"},
	{"\xd0\xcf\x11\xe0\xa1\xb1", "an Office document; save it as CSV"},
}

// decompress removes each layer of gzip or zstd from r.
func decompress(r io.Reader, maxWindow uint64) (sniffer, error) {
	for layer := 0; ; layer++ {
		s := newSniffer(r)
		isGzip := s.startsWith(gzipMagic)
		switch {
		case !isGzip && !isZstd(s):
			return s, refuseContainers(s)
		case layer == maxLayers:
			return s, fmt.Errorf("is compressed more than %d times over; decompress it first", maxLayers)
		case isGzip:
			r = &gzipReader{src: s, between: true}
		default:
			// With a concurrency of 1 the decoder reads no further than it must
			// and starts no goroutine, so it needs no closing.
			z, err := zstd.NewReader(&zstdSource{r: s}, zstd.WithDecoderConcurrency(1),
				zstd.WithDecoderLowmem(true), zstd.WithDecoderMaxWindow(maxWindow), zstd.WithDecoderMaxMemory(maxWindow))
			if err != nil {
				return s, err
			}
			r = zstdReader{z, maxWindow}
		}
	}
}

// isZstd also knows the 16 skippable frames, with one of which pzstd starts.
func isZstd(s sniffer) bool {
	for first := byte(0x50); first <= 0x5f; first++ {
		if s.startsWith(string([]byte{first, 0x2a, 0x4d, 0x18})) {
			return true
		}
	}
	return s.startsWith(zstdMagic)
}

func refuseContainers(s sniffer) error {
	for _, c := range notText {
		if s.startsWith(c.magic) {
			return errors.New("is not text but " + c.what)
		}
	}
	for level := '1'; level <= '9'; level++ {
		if s.startsWith("BZh" + string(level) + "1AY&SY") {
			return errors.New("is not text but bzip2 data; pipe it in through bzip2 -dc")
		}
	}
	// Only what has come already counts here, so that a slow pipe is not held up.
	const atTarMagic = 257
	if head, _ := s.Peek(s.Buffered()); len(head) >= atTarMagic+8 {
		if magic := string(head[atTarMagic:][:8]); magic == "ustar\x0000" || magic == "ustar  \x00" {
			return errors.New("is not text but a tar archive; pipe it in through tar -xOf")
		}
	}
	return nil
}

// A gzipReader reads one member after another. The library's own way holds back
// the end of a member until the next one starts, which stalls a slow pipe.
type gzipReader struct {
	src     sniffer
	z       gzip.Reader
	between bool
}

func (g *gzipReader) Read(p []byte) (int, error) {
	for {
		if g.between {
			if err := g.nextMember(); err != nil {
				return 0, err
			}
		}
		n, err := g.z.Read(p)
		if isEnd(err) {
			g.between, err = true, nil
		}
		if err != nil {
			return n, streamError("gzip", err)
		}
		if n > 0 {
			return n, nil
		}
	}
}

func (g *gzipReader) nextMember() error {
	// Tapes and some uploads pad a file with zeros, which gzip accepts.
	for g.src.startsWith("\x00") {
		if _, err := g.src.Discard(1); err != nil {
			return err
		}
	}
	if _, err := g.src.Peek(1); err != nil {
		return err
	}
	if err := g.z.Reset(g.src.Reader); err != nil {
		return streamError("gzip", err)
	}
	g.z.Multistream(false)
	g.between = false
	return nil
}

type zstdReader struct {
	z         *zstd.Decoder
	maxWindow uint64
}

func (z zstdReader) Read(p []byte) (int, error) {
	n, err := z.z.Read(p)
	switch {
	case err == nil || isEnd(err):
		return n, err
	case errors.Is(err, zstd.ErrWindowSizeExceeded) || errors.Is(err, zstd.ErrDecoderSizeExceeded):
		return n, sourceError{fmt.Errorf("the zstd data needs more than the %d MiB of memory allowed for it; pipe it in through zstd -dc --long=31", z.maxWindow>>20)}
	}
	return n, streamError("zstd", err)
}

// A zstdSource lets the stream end only between frames, where the decoder asks
// for one byte afresh. By itself the decoder also accepts an end within the
// magic number of the next frame.
type zstdSource struct {
	r     io.Reader
	short bool // the last read left the decoder wanting more
}

var errCutOff = errors.New("cut off")

func (s *zstdSource) Read(p []byte) (int, error) {
	n, err := s.r.Read(p)
	if n == 0 && isEnd(err) && (len(p) > 1 || s.short) {
		err = errCutOff
	}
	s.short = n < len(p)
	return n, err
}

// streamError explains a decompressor's error.
func streamError(format string, err error) error {
	if _, ok := errors.AsType[sourceError](err); ok {
		return err
	}
	if isEnd(err) || errors.Is(err, errCutOff) || errors.Is(err, io.ErrUnexpectedEOF) {
		return sourceError{fmt.Errorf("the %s data is cut off (%w); get a whole copy", format, io.ErrUnexpectedEOF)}
	}
	return sourceError{fmt.Errorf("the %s data is damaged (%w); get a sound copy", format, err)}
}
