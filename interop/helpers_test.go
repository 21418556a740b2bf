package interop_test

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"math/bits"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/interop"
)

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// refused checks that err has the cause, if one is given, and the words.
func refused(t *testing.T, err, cause error, words string) {
	t.Helper()
	if err == nil || cause != nil && !errors.Is(err, cause) || !strings.Contains(err.Error(), words) {
		t.Errorf("got error %v, want %v and %q", err, cause, words)
	}
}

func readFile(t testing.TB, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	check(t, err)
	return data
}

func fixture(t testing.TB, name string) []byte { return readFile(t, filepath.Join("testdata", name)) }

func fixtureLines(t *testing.T, name string) []string {
	return strings.Fields(string(fixture(t, name)))
}

// pipe hides the length of data.
func pipe(data []byte) io.Reader { return struct{ io.Reader }{bytes.NewReader(data)} }

func gzipped(t *testing.T, data []byte) []byte {
	var b bytes.Buffer
	z := gzip.NewWriter(&b)
	_, err := z.Write(data)
	check(t, errors.Join(err, z.Close()))
	return b.Bytes()
}

// plain returns data, decompressed if it is gzip.
func plain(t testing.TB, data []byte) []byte {
	z, err := gzip.NewReader(bytes.NewReader(data))
	if err == nil {
		data, err = io.ReadAll(z)
		check(t, err)
	}
	return data
}

// imported returns the path of a new, verified import.
func imported(t *testing.T, data []byte, f interop.Format, c interop.Config) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "imported.bits")
	check(t, interop.Import(path, bytes.NewReader(data), f, c))
	file, err := mapped.Open(path, f.Kind(), mapped.Options{Verify: true})
	check(t, err)
	defer file.Close()
	if !file.Header.Sealed {
		t.Error("the import is not sealed")
	}
	return path
}

// importError returns the error of an import that must leave no file behind.
func importError(t *testing.T, r io.Reader, f interop.Format, c interop.Config) error {
	t.Helper()
	dir := t.TempDir()
	err := interop.Import(filepath.Join(dir, "out.bits"), r, f, c)
	if left, _ := os.ReadDir(dir); len(left) > 0 {
		t.Errorf("%v was left behind (error: %v)", left, err)
	}
	return err
}

func exported(t *testing.T, path string, f interop.Format) []byte {
	t.Helper()
	var b bytes.Buffer
	check(t, interop.Export(&b, path, f))
	return b.Bytes()
}

func sameBytes(t *testing.T, got, want []byte) {
	t.Helper()
	if !bytes.Equal(got, want) {
		t.Errorf("got %d bytes %.64x, want %d bytes %.64x", len(got), got, len(want), want)
	}
}

// found returns the keys that the filter at path has.
func found(t *testing.T, path string, keys []string) (present []string) {
	t.Helper()
	f, err := bloomfile.Open(path)
	check(t, err)
	defer f.Close()
	for _, key := range keys {
		has, err := f.HasString(key)
		check(t, err)
		if has {
			present = append(present, key)
		}
	}
	return present
}

func unsealAndAdd(t *testing.T, path string, keys []string) {
	t.Helper()
	_, err := mapped.Unseal(path, format.Bloom)
	check(t, err)
	f, err := bloomfile.Open(path, bloomfile.Writable())
	check(t, err)
	defer f.Close()
	for _, key := range keys {
		_, err := f.AddString(key)
		check(t, err)
	}
}

func built(t *testing.T, c bloomfile.Config, keys []string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "built.bits")
	b, err := bloomfile.NewBuilder(path, c)
	check(t, err)
	defer b.Close()
	for _, key := range keys {
		check(t, b.AddString(key))
	}
	check(t, b.Commit())
	return path
}

func header(t *testing.T, path string) format.Header {
	t.Helper()
	file, err := os.Open(path)
	check(t, err)
	defer file.Close()
	info, err := file.Stat()
	check(t, err)
	h, err := format.ReadHeader(file, info.Size())
	check(t, err)
	return h
}

// valuesOf reads a bitmap bit by bit.
func valuesOf(t *testing.T, path string) (values []int64) {
	t.Helper()
	f, err := mapped.Open(path, format.Bitmap, mapped.Options{})
	check(t, err)
	defer f.Close()
	check(t, f.Scan(f.All(), func(at uint64, words []uint64) error {
		for i, w := range words {
			for ; w != 0; w &= w - 1 {
				values = append(values, f.Header.Min+int64(64*at)+64*int64(i)+int64(bits.TrailingZeros64(w)))
			}
		}
		return nil
	}))
	return values
}

// liveBitmap writes a bitmap bit by bit.
func liveBitmap(t *testing.T, r interop.Range, values ...int64) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "live.bits")
	h := format.Header{Kind: format.Bitmap, Keys: format.Decimal, Width: 1, Min: r.Min, M: uint64(r.Max-r.Min) + 1}
	f, err := mapped.Create(path, h, mapped.Storage{Sparse: true}, mapped.Options{})
	check(t, err)
	for _, v := range values {
		f.Body[(v-r.Min)/64] |= 1 << ((v - r.Min) % 64)
	}
	check(t, f.Close())
	return path
}

// steps returns from, from+step, … up to last.
func steps(from, step, last int64) (values []int64) {
	for v := from; v <= last; v += step {
		values = append(values, v)
	}
	return values
}
