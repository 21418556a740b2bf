package fuzz

import (
	"bytes"
	"encoding/binary"
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"testing"

	"github.com/zeebo/xxh3"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/fuzz/internal/kinds"
)

var le = binary.LittleEndian

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantCause(t *testing.T, err error, causes ...error) {
	t.Helper()
	if !slices.ContainsFunc(causes, func(cause error) bool { return errors.Is(err, cause) }) {
		t.Fatalf("%q has none of the causes %q", err, causes)
	}
}

// fixtures returns the files that match pattern, by name.
func fixtures(f *testing.F, pattern string) map[string][]byte {
	names, _ := filepath.Glob(pattern)
	if len(names) == 0 {
		f.Fatal("no file matches ", pattern)
	}
	files := map[string][]byte{}
	for _, name := range names {
		data, err := os.ReadFile(name)
		check(f, err)
		files[filepath.Base(name)] = data
	}
	return files
}

// headerOf pads start to a header with a right checksum.
func headerOf(start []byte) []byte {
	header := make([]byte, format.HeaderSize)
	copy(header, start[:min(len(start), format.CountOffset)])
	return mended(header)
}

// mended returns a copy of header with the checksum which a fuzzer would never find.
func mended(header []byte) []byte {
	const atSum = 248
	header = bytes.Clone(header)
	le.PutUint64(header[atSum:], 0)
	le.PutUint64(header[atSum:], xxh3.Hash(header))
	return header
}

func startOf(file []byte) []byte { return bytes.TrimRight(file[:format.CountOffset], "\x00") }

// imagined is a file of any size that has a header, and then its id everywhere.
type imagined []byte

func (header imagined) ReadAt(p []byte, at int64) (int, error) {
	const atID = 72
	if at == 0 {
		return copy(p, header), nil
	}
	return copy(p, header[atID:]), nil
}

// sizeOf returns the length that header claims for its file, as docs/format.md has it.
func sizeOf(header []byte) uint64 {
	size := format.HeaderSize + (le.Uint64(header[32:])*uint64(header[27])+63)/64*8 + 8
	for at := 136; at < 192; at += 16 {
		size += (le.Uint64(header[at:]) + 7) &^ 7
	}
	return size
}

// A header is refused with a cause, or means the same once it is written again.
func FuzzHeader(f *testing.F) {
	for _, file := range fixtures(f, "../*/testdata/*.bits") {
		f.Add(startOf(file))
	}
	f.Fuzz(func(t *testing.T, start []byte) {
		if _, err := format.ReadHeader(bytes.NewReader(start), int64(len(start))); err != nil {
			wantCause(t, err, format.ErrNotBitstore, format.ErrVersion, format.ErrCorrupt)
		}
		header := headerOf(start)
		size := int64(sizeOf(header))
		h, err := format.ReadHeader(imagined(header), size)
		if err != nil {
			wantCause(t, err, format.ErrNotBitstore, format.ErrVersion, format.ErrCorrupt)
			return
		}
		header, err = h.Encode()
		check(t, err)
		again, err := format.ReadHeader(imagined(header), size)
		if h.ReadOnly = false; err != nil || !reflect.DeepEqual(again, h) || size <= format.HeaderSize {
			t.Fatalf("%+v, of %d bytes, came back as %+v, %v", h, size, again, err)
		}
	})
}

// Any file that opens serves every read, and its calls agree with each other.
func FuzzOpenBytes(f *testing.F) {
	for _, file := range fixtures(f, "../*/testdata/*.bits") {
		f.Add(startOf(file), file[format.HeaderSize:][:8], uint8(len(file)))
	}
	f.Fuzz(func(t *testing.T, start, pattern []byte, misalign uint8) {
		header := headerOf(start)
		size := min(max(sizeOf(header), format.HeaderSize+8), 256<<10)
		file := make([]byte, size+8)[misalign%8:][:size]
		for rest := file[copy(file, header):]; len(rest) > 0 && len(pattern) > 0; {
			rest = rest[copy(rest, pattern):]
		}
		copy(file[size-8:], header[72:])
		h, _ := format.DecodeHeader(header)
		for _, k := range kinds.Each {
			switch opened, err := k.OpenBytes(file); {
			case err != nil:
				wantCause(t, err, format.ErrNotBitstore, format.ErrVersion, format.ErrCorrupt, format.ErrWrongKind)
			case k.Name == h.Kind.String():
				exercise(t, opened)
			default: // One call opens several kinds.
				check(t, opened.Close())
			}
		}
	})
}

func exercise(t *testing.T, f kinds.File) {
	if err := f.Verify(); err != nil {
		wantCause(t, err, format.ErrCorrupt)
	}
	counts, err := f.CountMany(kinds.Keys(0, 40))
	check(t, err)
	for key, want := range counts {
		if n, err := f.Count(key); n != want || err != nil {
			t.Fatalf("key %d has count %d in a batch, and %d alone: %v", key, want, n, err)
		}
	}
	_, err = f.Stats()
	check(t, errors.Join(err, f.Density(make([]float64, 7))))
	for _, c := range f.Scans(f, "") {
		if !c.Publishes() {
			_, err := c.Do()
			check(t, err)
		}
	}
	_, err = f.Add(0)
	wantCause(t, err, bloomfile.ErrReadOnly)
	check(t, f.Close())
}
