package interop_test

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"compress/zlib"
	"encoding/binary"
	"errors"
	"io"
	"os"
	"slices"
	"testing"
	"testing/iotest"

	"github.com/klauspost/compress/zstd"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/interop"
)

func TestRoaring64WhoseCountIsGzipMagic(t *testing.T) {
	const buckets = 0x088b1f
	data := binary.LittleEndian.AppendUint64(nil, buckets)
	for high := range uint32(buckets) {
		data = append(binary.LittleEndian.AppendUint32(data, high), "\x3a\x30\x00\x00\x00\x00\x00\x00"...)
	}
	if got := valuesOf(t, imported(t, data, interop.Roaring64, interop.Config{})); len(got) > 0 {
		t.Errorf("empty buckets gave %v", got)
	}
}

func TestRawBitmapsAndGzip(t *testing.T) {
	const magic = "\x1f\x8b\x08"
	small := gzipped(t, []byte("bits"))
	for _, f := range []interop.Format{interop.JavaBitSet, interop.Redis} {
		for _, data := range [][]byte{small, append(slices.Clone(small), '\n'), gzipped(t, nil), gzipped(t, noise(200_000))} {
			refused(t, importError(t, pipe(data), f, interop.Config{}), format.ErrWrongKind, "decompress it first")
		}
		for _, rest := range [][]byte{nil, make([]byte, 7), make([]byte, 100_000), noise(999), noise(100_000)} {
			data := slices.Concat([]byte(magic), rest, []byte{1})
			sameBytes(t, exported(t, imported(t, data, f, interop.Config{}), f), data)
		}
	}
}

// packers has a way to write each compression that can be read. Go has no writer of bzip2.
var packers = map[string]func(io.Writer) (io.WriteCloser, error){
	"gzip": func(w io.Writer) (io.WriteCloser, error) { return gzip.NewWriterLevel(w, gzip.BestSpeed) },
	"zstd": func(w io.Writer) (io.WriteCloser, error) { return zstd.NewWriter(w, zstd.WithEncoderConcurrency(1)) },
	"pzstd": func(w io.Writer) (io.WriteCloser, error) {
		_, _ = io.WriteString(w, "\x50\x2a\x4d\x18\x04\x00\x00\x00size")
		return zstd.NewWriter(w, zstd.WithEncoderConcurrency(1))
	},
	"zip": func(w io.Writer) (io.WriteCloser, error) {
		archive := zip.NewWriter(w)
		member, err := archive.Create("member")
		return struct {
			io.Writer
			io.Closer
		}{member, archive}, err
	},
}

func packed(t *testing.T, compression string, data []byte) []byte {
	var b bytes.Buffer
	w, err := packers[compression](&b)
	check(t, err)
	_, err = w.Write(data)
	check(t, errors.Join(err, w.Close()))
	return b.Bytes()
}

func TestCompressedInput(t *testing.T) {
	for name, f := range framedFixtures {
		data := plain(t, fixture(t, name))
		want := readFile(t, imported(t, data, f, interop.Config{}))
		for compression := range packers {
			small := packed(t, compression, data)
			sameBytes(t, readFile(t, imported(t, small, f, interop.Config{})), want)
			if got, _ := interop.Detect(bytes.NewReader(small), int64(len(small))); got != f {
				t.Errorf("%s in %s was detected as %v", name, compression, got)
			}
			refused(t, importError(t, pipe(small[:len(small)-1]), f, interop.Config{}), format.ErrCorrupt, "")
			broken := io.MultiReader(bytes.NewReader(small[:len(small)-1]), iotest.ErrReader(os.ErrDeadlineExceeded))
			refused(t, importError(t, broken, f, interop.Config{}), os.ErrDeadlineExceeded, "")
		}
	}
}

// No format may take a file that is plainly something else, and least of all one that has no header.
func TestWrappedInputIsRefused(t *testing.T) {
	var deflated bytes.Buffer
	z := zlib.NewWriter(&deflated)
	_, err := z.Write([]byte{0x80})
	check(t, errors.Join(err, z.Close()))
	others := map[string]string{
		"zlib": deflated.String(), "LZ4": "\x04\x22\x4d\x18\x64\x40\xa7", "lzip": "LZIP\x01\x0c", "7z": "7z\xbc\xaf\x27\x1c\x00",
		"LZMA": "\x5d\x00\x00\x80\x00\xff\xff\xff\xff\xff\xff\xff\xff\x00\x40", "HTML": "<!DOCTYPE html><title>404</title>",
	}
	for _, f := range interop.Formats() {
		for words, data := range others {
			refused(t, importError(t, pipe([]byte(data)), f, interop.Config{}), format.ErrWrongKind, words)
		}
	}
	for _, f := range []interop.Format{interop.JavaBitSet, interop.Redis} {
		for compression := range packers {
			refused(t, importError(t, pipe(packed(t, compression, []byte{0x80})), f, interop.Config{}), format.ErrWrongKind, " it first")
		}
		for _, data := range []string{"\xfd7zXZ\x00\x00\x04", "BZh91AY&SY\x00"} {
			refused(t, importError(t, pipe([]byte(data)), f, interop.Config{}), format.ErrWrongKind, "decompress it first")
		}
		// These merely start like zstd and zlib.
		for _, data := range []string{"\x50\x2a\x4d\x18\x01\x00\x00\x00bits", "\x28\xb5\x2f\xfd\xff", "\x78\x9c\xff\xff"} {
			sameBytes(t, exported(t, imported(t, []byte(data), f, interop.Config{}), f), []byte(data))
		}
	}
}

func TestEveryFormatIsDescribed(t *testing.T) {
	for _, f := range interop.Formats() {
		if f.String() == "" || f.Description() == "" || f.Kind() == 0 {
			t.Errorf("format %d lacks a name, a description or a kind", f)
		}
	}
}
