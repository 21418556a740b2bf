package interop_test

import (
	"bytes"
	"encoding/binary"
	"slices"
	"testing"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/interop"
)

func TestGzippedRoaring(t *testing.T) {
	want := []int64{3, 70000, 900000}
	for _, f := range []interop.Format{interop.Roaring, interop.Roaring64} {
		data := gzipped(t, exported(t, liveBitmap(t, interop.Range{Max: 1 << 20}, want...), f))
		if got := valuesOf(t, imported(t, data, f, interop.Config{})); !slices.Equal(got, want) {
			t.Errorf("%v: got %v", f, got)
		}
		if got, _ := interop.Detect(bytes.NewReader(data), int64(len(data))); got != f {
			t.Errorf("%v was detected as %v", f, got)
		}
		refused(t, importError(t, pipe(data[:len(data)-1]), f, interop.Config{}), format.ErrCorrupt, "gzip stream ends early")
	}
}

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
