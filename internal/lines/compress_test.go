package lines

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io"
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

const skippableFrame = "\x5a\x2a\x4d\x18\x02\x00\x00\x00hi"

// A stream cut anywhere but between its members must fail.
func TestEveryCutIsAnError(t *testing.T) {
	for name, members := range map[string][]string{
		"gzip": {gzipped("one\ntwo\n"), gzipped("three\n")},
		"zstd": {zstded("one\ntwo\n"), skippableFrame, zstded("three\n")},
	} {
		start := len(zstdMagic)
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
		"\xfd7zXZ\x00\x00":                        "xz -dc",
		"BZh91AY&SY":                              "bzip2 -dc",
		gzipped("PK\x03\x04"):                     "zip archive",
	} {
		wantError(t, readText(t, text, Options{}).err, "standard input", want)
	}
}

func TestZstdWindow(t *testing.T) {
	// A frame that declares a 16 MiB window, and holds one raw block.
	const frame = zstdMagic + "\x00\x70" + "\x11\x00\x00" + "a\n"
	wantKeys(t, readText(t, frame, Options{}), "a")
	wantError(t, readText(t, frame, Options{MaxWindow: 8 << 20}).err, "8 MiB", "zstd -dc")
}
