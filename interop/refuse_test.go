package interop_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/interop"
)

var framedFixtures = map[string]interop.Format{
	"text.guava": interop.Guava, "plain.dcso": interop.DCSO, "data.dcso.gz": interop.DCSO, "long.bab": interop.BitsAndBlooms,
	"mixed.roaring": interop.Roaring, "mixed.roaring64": interop.Roaring64,
}

func TestBadInput(t *testing.T) {
	const (
		oneValue = "\x3a\x30\x00\x00\x01\x00\x00\x00\x00\x00\x00\x00\x10\x00\x00\x00\x07\x00" // Roaring's {7}
		oneRun   = "\x3b\x30\x00\x00\x01\x00\x00\x01\x00\x01\x00"                             // and then the run
	)
	count := func(n uint64) string { return string(encode(binary.LittleEndian, n)) }
	damaged := gzipped(t, fixture(t, "plain.dcso"))
	damaged[len(damaged)-6] ^= 1
	for _, c := range []struct {
		format interop.Format
		data   string
		cause  error
		words  string
	}{
		{interop.Guava, "\x01\x05\x7f\xff\xff\xff", format.ErrCorrupt, "claims a body of 17179869176 bytes, and only 0 follow"},
		{interop.Guava, string(gzipped(t, []byte("\x01\x05\x7f\xff\xff\xff"))), format.ErrCorrupt, "claims a body"},
		{interop.Guava, "\x01\x05\xff\xff\xff\xff", format.ErrCorrupt, "negative"},
		{interop.Guava, "\x01\x05\x00\x00\x00\x00", format.ErrCorrupt, "no bits"},
		{interop.Guava, "\x01\x00\x00\x00\x00\x0112345678", format.ErrCorrupt, "no hashes"},
		{interop.Guava, "\x02\x05\x00\x00\x00\x0112345678", format.ErrVersion, "unknown version: strategy 2"},
		{interop.Guava, "\xac\xed\x00\x05sr", format.ErrVersion, "serialized Java object"},
		{interop.DCSO, string(dcso(1, 0.1, 3, math.MaxUint64, 0, nil)), format.ErrCorrupt, "claims a body"},
		{interop.DCSO, string(dcso(1, 0.1, 256, 64, 0, noise(8))), format.ErrVersion, "256 hashes"},
		{interop.DCSO, string(dcso(1, 0.1, 1<<32+3, 64, 0, noise(8))), format.ErrVersion, "4294967299 hashes"},
		{interop.DCSO, string(dcso(2, 0.1, 3, 64, 0, noise(8))), format.ErrVersion, "poppy"},
		{interop.DCSO, string(dcso(0, 0.1, 3, 64, 0, noise(8))), format.ErrVersion, "unknown version 0"},
		{interop.DCSO, string(damaged), format.ErrCorrupt, "gzip data is damaged"},
		{interop.BitsAndBlooms, string(bab(64, 3, math.MaxUint64, noise(8))), format.ErrCorrupt, "claims a body"},
		{interop.BitsAndBlooms, string(bab(1<<40, 3, 64, noise(8))), format.ErrCorrupt, "claims 1099511627776 bits"},
		{interop.BitsAndBlooms, `{"m":1000,"k":4,"b":"AAAAAAAA"}`, format.ErrVersion, "JSON"},
		{interop.Roaring, "\x3c\x30\x00\x00\x00\x00\x00\x00", format.ErrVersion, "unknown version"},
		{interop.Roaring, "\x3a\x30\x00\x00\x00\x00\x01\x00", format.ErrCorrupt, "header claims"},
		{interop.Roaring, "\x3a\x30\x00\x00\xff\xff\xff\xff", format.ErrCorrupt, "containers"},
		{interop.Roaring, "\x3a\x30\x00\x00\x01\x00\x00\x00\x00\x00\x01\x00\x10\x00\x00\x00\x07\x00\x03\x00", format.ErrCorrupt, "sort"},
		{interop.Roaring, oneRun + "\xff\xff\x01\x00", format.ErrCorrupt, "past the end of the container"},
		{interop.Roaring64, count(math.MaxUint64), format.ErrCorrupt, "header claims"},
		{interop.Roaring64, count(2) + strings.Repeat("\x01\x00\x00\x00"+oneValue, 2), format.ErrCorrupt, "out of order"},
		{interop.Roaring64, count(1) + "\x00\x00\x00\x80" + oneValue, format.ErrOutOfRange, "value 9223372036854775815"},
		{interop.Roaring64, count(2) + "\x00\x00\x00\x00" + oneValue + "\xff\xff\xff\x7f" + oneValue, nil, "a bit for each of 7..9223372032559808519"},
		{interop.Redis, "REDIS0010\xfa\x09redis-ver", format.ErrWrongKind, "RDB"},
		{interop.Redis, string(readFile(t, liveBitmap(t, interop.Range{Max: 9}))), format.ErrWrongKind, "bitstore file already"},
	} {
		for _, r := range []io.Reader{strings.NewReader(c.data), pipe([]byte(c.data))} {
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			refused(t, importError(t, r, c.format, interop.Config{}), c.cause, c.words)
			runtime.ReadMemStats(&after)
			if n := after.TotalAlloc - before.TotalAlloc; n > 4<<20 {
				t.Errorf("%s: allocated %d bytes", c.words, n)
			}
		}
	}
}

func TestCutShortAndTrailingBytes(t *testing.T) {
	for name, f := range framedFixtures {
		data := fixture(t, name)
		for _, n := range []int{0, 3, 5, 11, 23, 47, 49, len(data) / 2, len(data) - 8, len(data) - 1} {
			refused(t, importError(t, bytes.NewReader(data[:n]), f, interop.Config{}), format.ErrCorrupt, "cut short")
			refused(t, importError(t, pipe(data[:n]), f, interop.Config{}), format.ErrCorrupt, "cut short")
		}
		if name != "plain.dcso" { // There they are its data.
			data = append(data, "and some more bytes"...)
			refused(t, importError(t, bytes.NewReader(data), f, interop.Config{}), format.ErrCorrupt, "trailing bytes")
			refused(t, importError(t, pipe(data), f, interop.Config{}), format.ErrCorrupt, "trailing bytes")
		}
	}
}

// An input that fails must not pass for one that ended, even with the error that a cut-off download gives.
func TestFailingInput(t *testing.T) {
	for f, data := range map[interop.Format][]byte{
		interop.Redis:   noise(9000),
		interop.DCSO:    dcso(1, 0.1, 3, 64, 0, noise(9000)),
		interop.Guava:   fixture(t, "text.guava"),
		interop.Roaring: fixture(t, "mixed.roaring"),
	} {
		for _, n := range []int{len(data) - 10, len(data)} {
			r := io.MultiReader(bytes.NewReader(data[:n]), iotest.ErrReader(io.ErrUnexpectedEOF))
			refused(t, importError(t, r, f, interop.Config{}), io.ErrUnexpectedEOF, "read as "+f.String())
		}
	}
}

func TestBadSettings(t *testing.T) {
	for _, c := range []struct {
		format interop.Format
		config interop.Config
		words  string
	}{
		{0, interop.Config{}, "unknown format"},
		{99, interop.Config{}, "unknown format"},
		{interop.Guava, interop.Config{Range: &interop.Range{Max: 9}}, "a filter has no range"},
		{interop.Guava, interop.Config{Keys: format.IPv4}, "not a key form of filters"},
		{interop.Redis, interop.Config{Keys: format.Upper}, "not a key form of a bitmap"},
		{interop.Redis, interop.Config{Range: &interop.Range{Min: 9}}, "is empty"},
		{interop.Redis, interop.Config{Range: &interop.Range{Min: math.MinInt64, Max: math.MaxInt64}}, "2^62 bits"},
	} {
		refused(t, importError(t, strings.NewReader("x"), c.format, c.config), format.ErrBadConfig, c.words)
	}
}

func TestExportRefusals(t *testing.T) {
	dir := t.TempDir()
	out := filepath.Join(dir, "out")
	check(t, os.WriteFile(out, []byte("old"), 0o600))
	paged := built(t, bloomfile.Config{Capacity: 10, FPRate: 0.1}, nil)
	guava := imported(t, fixture(t, "text.guava"), interop.Guava, interop.Config{})
	damaged := filepath.Join(t.TempDir(), "damaged.bits")
	data := readFile(t, guava)
	data[format.HeaderSize] ^= 1
	check(t, os.WriteFile(damaged, data, 0o600))

	refused(t, interop.ExportFile(out, paged, interop.Guava), format.ErrIncompatible, "with the layout guava")
	refused(t, interop.ExportFile(out, guava, interop.DCSO), format.ErrIncompatible, "with the layout dcso")
	refused(t, interop.ExportFile(out, guava, interop.Redis), format.ErrWrongKind, "not a bitmap")
	refused(t, interop.ExportFile(out, damaged, interop.Guava), format.ErrCorrupt, "checksum")
	refused(t, interop.ExportFile(guava, guava, interop.Guava), fs.ErrExist, "is a bitstore file")
	refused(t, interop.Import(out, bytes.NewReader(data), interop.Redis, interop.Config{}), format.ErrNotBitstore, "not replaced")
	sameBytes(t, readFile(t, out), []byte("old"))

	check(t, interop.ExportFile(out, guava, interop.Guava))
	sameBytes(t, readFile(t, out), fixture(t, "text.guava"))
	if left, _ := os.ReadDir(dir); len(left) != 1 {
		t.Errorf("the folder has %v", left)
	}
}

type writerFunc func([]byte) (int, error)

func (f writerFunc) Write(p []byte) (int, error) { return f(p) }

func TestFailingOutput(t *testing.T) {
	full := errors.New("disk full")
	filter := imported(t, fixture(t, "plain.dcso"), interop.DCSO, interop.Config{})
	bitmap := liveBitmap(t, interop.Range{Max: 9}, 3)
	for _, f := range append(slices.Clone(bitmapFormats), interop.DCSO) {
		path := map[format.Kind]string{format.Bloom: filter, format.Bitmap: bitmap}[f.Kind()]
		refused(t, interop.Export(writerFunc(func([]byte) (int, error) { return 0, full }), path, f), full, "")
	}
}

func TestTruncationDuringExport(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows does not let a mapped file be truncated")
	}
	for f, data := range map[interop.Format][]byte{interop.Redis: noise(5 << 20), interop.DCSO: dcso(1, 0.1, 3, 64, 0, noise(99))} {
		path := imported(t, data, f, interop.Config{})
		cut := writerFunc(func(p []byte) (int, error) { return len(p), os.Truncate(path, 0) })
		refused(t, interop.Export(cut, path, f), format.ErrChanged, path)
	}
}

func TestDetect(t *testing.T) {
	cases := map[string]interop.Format{"mitz32.guava": interop.Guava, "short.bab": interop.BitsAndBlooms, "words.txt": 0, "small.redis": 0, "small.bitset": 0}
	for name, f := range framedFixtures {
		cases[name] = f
	}
	for name, want := range cases {
		data := fixture(t, name)
		if got, ok := interop.Detect(bytes.NewReader(data), int64(len(data))); got != want || ok != (want != 0) {
			t.Errorf("%s: got %v, %v, want %v", name, got, ok, want)
		}
	}
	for _, data := range [][]byte{nil, make([]byte, 999), noise(999), gzipped(t, noise(999)), []byte("\x1f\x8b\x08")} {
		if got, ok := interop.Detect(bytes.NewReader(data), int64(len(data))); ok {
			t.Errorf("%.16x: got %v", data, got)
		}
	}
}

func TestFormatNames(t *testing.T) {
	for i, name := range strings.Fields("guava dcso bits-and-blooms roaring roaring64 java-bitset redis") {
		var f interop.Format
		check(t, f.UnmarshalText([]byte(name)))
		if text, _ := f.MarshalText(); f != interop.Format(i+1) || string(text) != name {
			t.Errorf("%s is %d, named %s", name, f, text)
		}
	}
	refused(t, new(interop.Format).UnmarshalText([]byte("bloom")), nil, "use one of guava, dcso")
}
