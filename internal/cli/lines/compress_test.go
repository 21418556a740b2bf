package lines

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"encoding/hex"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"
)

func compressed(w io.WriteCloser, out *bytes.Buffer, text string) string {
	_, err := io.WriteString(w, text)
	if err := errors.Join(err, w.Close()); err != nil {
		panic(err)
	}
	return out.String()
}

func gzipped(text string) string {
	var out bytes.Buffer
	return compressed(gzip.NewWriter(&out), &out, text)
}

func zstded(text string) string {
	var out bytes.Buffer
	w, err := zstd.NewWriter(&out, zstd.WithEncoderConcurrency(1), zstd.WithEncoderLevel(zstd.SpeedFastest))
	if err != nil {
		panic(err)
	}
	return compressed(w, &out, text)
}

const (
	zstdMagic      = "\x28\xb5\x2f\xfd"
	skippableFrame = "\x5a\x2a\x4d\x18\x02\x00\x00\x00hi"
)

func unhex(digits string) string {
	b, err := hex.DecodeString(digits)
	if err != nil {
		panic(err)
	}
	return string(b)
}

// What the xz and bzip2 commands make of "a\nb\n", and of nothing. The
// dictionary of xzAB has 4 KiB, and that of xz8MiB the default size.
var (
	xzAB       = unhex("fd377a585a000004e6d6b4460200210100000000372797d6010003610a620a00448e2cb5ada0cdac00011c046f2c9cc11fb6f37d010000000004595a")
	xz8MiB     = unhex("fd377a585a000004e6d6b4460200210116000000742fe5a3010003610a620a00448e2cb5ada0cdac00011c046f2c9cc11fb6f37d010000000004595a")
	xzEmpty    = unhex("fd377a585a000004e6d6b446000000001cdf44211fb6f37d010000000004595a")
	bzip2AB    = unhex("425a68393141592653593c854112000001410000103000200030cc0c7a8271772453850903c8541120")
	bzip2Empty = unhex("425a683917724538509000000000")
)

// zipped returns an archive of files, given as a name and a text each.
func zipped(method uint16, files ...string) string {
	var out bytes.Buffer
	z := zip.NewWriter(&out)
	for file := range slices.Chunk(files, 2) {
		w, err := z.CreateHeader(&zip.FileHeader{Name: file[0], Method: method})
		if err == nil {
			_, err = io.WriteString(w, file[1])
		}
		if err != nil {
			panic(err)
		}
	}
	if err := z.Close(); err != nil {
		panic(err)
	}
	return out.String()
}

func TestEveryCompressionFromFileAndPipe(t *testing.T) {
	const text = "a\nb\n"
	for name, data := range map[string]string{
		"xz": xzAB, "xz streams": xzEmpty + "\x00\x00\x00\x00" + xzAB, "bzip2": bzip2AB, "bzip2 streams": bzip2Empty + bzip2AB,
		"zip": zipped(zip.Deflate, "list.txt", text), "stored zip": zipped(zip.Store, "list.txt", text),
		"zip from macOS": zipped(zip.Deflate, "d/", "", "d/.DS_Store", "x", "d/list.txt", text, "__MACOSX/d/._list.txt", "x"),
		"zip of xz":      zipped(zip.Store, "list.xz", xzAB), "gzip of zip": gzipped(zipped(zip.Deflate, "list.txt", text)),
	} {
		t.Run(name, func(t *testing.T) {
			wantKeys(t, readText(t, data, Options{}), "a", "b")
			wantKeys(t, read(Options{}, writeFile(t, "in", data)), "a", "b")
			r, err := Open(nil, Options{Stdin: strings.NewReader(data)})
			if err != nil {
				t.Fatal(err)
			}
			defer r.Close()
			var again result
			if _, again.err = r.Count(nil); again.err == nil {
				drain(r, &again)
			}
			wantKeys(t, again, "a", "b")
		})
	}
}

func TestWordsLikeMagicNumbersAreText(t *testing.T) {
	for _, word := range []string{"PAR1", "PAR1S", "%PDF", "BZh9", "PK", "SQLite format 3"} {
		wantKeys(t, readText(t, word+"\n", Options{}), word)
	}
	wantKeys(t, readText(t, "PAR1\x00", Options{NUL: true}), "PAR1")
}

// A stream cut anywhere but between its members must fail.
func TestEveryCutIsAnError(t *testing.T) {
	for name, members := range map[string][]string{
		"gzip":  {gzipped("one\ntwo\n"), gzipped("three\n")},
		"zstd":  {zstded("one\ntwo\n"), skippableFrame, zstded("three\n")},
		"xz":    {xzAB, xzAB},
		"bzip2": {bzip2AB, bzip2AB},
		"zip":   {zipped(zip.Deflate, "a", "one\n")},
	} {
		start := max(len(zstdMagic), map[string]int{"xz": 6, "bzip2": 10}[name]) // Less is not known for what it is.
		for i := range members {
			text := strings.Join(members[:i+1], "")
			for n := start; n < len(text); n++ {
				if got := readText(t, text[:n], Options{}); !errors.Is(got.err, io.ErrUnexpectedEOF) {
					t.Errorf("%s cut at %d: %q, %v", name, n, got.keys, got.err)
				}
			}
			start = len(text) + 1
		}
	}
}

func TestDamagedStreams(t *testing.T) {
	flip := func(s string, fromEnd int) string {
		b := []byte(s)
		b[len(b)-fromEnd] ^= 1
		return string(b)
	}
	for text, want := range map[string]string{
		flip(gzipped("a\n"), 6):                   "gzip data is damaged",
		flip(zstded("a\n"), 1):                    "zstd data is damaged",
		gzipped("a\n") + "appended as text\n":     "gzip data is damaged",
		zstded("a\n") + "appended as text\n":      "zstd data is damaged",
		gzipped(gzipped(gzipped(gzipped("a\n")))): "more than 3 times",
		flip(xzAB, 30):                            "xz data is damaged",
		flip(bzip2AB, 2):                          "bzip2 data is damaged",
		xzAB + "appended as text\n":               "xz data is damaged",
		bzip2AB + "appended as text\n":            "bzip2 data is damaged",
		strings.Replace(zipped(zip.Store, "f", "one\n"), "one", "two", 1):   "zip data is damaged",
		zipped(zip.Store, "folder/", ""):                                    "no file",
		zipped(zip.Store, "a", "1", "b", "2"):                               `2 files, the first two "a" and "b"`,
		zipped(zip.Store, "[Content_Types].xml", "", "xl/workbook.xml", ""): "spreadsheet",
		gzipped("PAR1\x15\x04"):                                             "Parquet",
		"SQLite format 3\x00\x10":                                           "SQLite",
		"%PDF-1.7\n":                                                        "PDF",
	} {
		wantError(t, readText(t, text, Options{}).err, "standard input", want)
	}
}

func TestZstdWindow(t *testing.T) {
	// A frame that declares a 16 MiB window, and holds one raw block.
	const frame = zstdMagic + "\x00\x70" + "\x11\x00\x00" + "a\n"
	wantKeys(t, readText(t, frame, Options{}), "a")
	wantError(t, readText(t, frame, Options{MaxWindow: 8 << 20}).err, "8 MiB", "zstd -dc")
	wantError(t, readText(t, xz8MiB, Options{MaxWindow: 4 << 20}).err, "4 MiB", "xz -dc")
}
