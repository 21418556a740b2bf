package unpack

import (
	"bytes"
	"io"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/klauspost/compress/zstd"
)

// The tests of package lines read every format, whole, cut off and damaged.

func TestDetect(t *testing.T) {
	for start, want := range map[string]string{
		"\x1f\x8b\x08": "gzip", "\x28\xb5\x2f\xfd": "zstd", "\x50\x2a\x4d\x18": "zstd", "\xfd7zXZ\x00": "xz",
		"BZh91AY&SY": "bzip2", "PK\x03\x04": "zip", "BZh9": "", "\x1f": "", "": "",
	} {
		if got := Detect([]byte(start)); got != want {
			t.Errorf("Detect(%q) = %q, want %q", start, got, want)
		}
	}
}

func TestZstdBlocksOfEveryType(t *testing.T) {
	noise := make([]byte, 300<<10)
	_, _ = rand.NewChaCha8([32]byte{}).Read(noise) // It cannot fail.
	want := slices.Concat(noise, make([]byte, 300<<10), bytes.Repeat([]byte("some words\n"), 30_000))
	for _, checksum := range []bool{false, true} {
		w, err := zstd.NewWriter(nil, zstd.WithEncoderCRC(checksum), zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithEncoderConcurrency(1))
		if err != nil {
			t.Fatal(err)
		}
		r, err := Open(bytes.NewReader(w.EncodeAll(want[1:], w.EncodeAll(want[:1], nil))), Options{})
		if err != nil {
			t.Fatal(err)
		}
		if got, err := io.ReadAll(r); err != nil || !bytes.Equal(got, want) || !slices.Equal(r.Layers, []string{"zstd"}) {
			t.Errorf("got %d of %d bytes through %q: %v", len(got), len(want), r.Layers, err)
		}
	}
}
