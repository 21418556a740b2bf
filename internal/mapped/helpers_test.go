package mapped

import (
	"errors"
	"path/filepath"
	"slices"
	"sync"
	"testing"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/osfile"
)

// The tests of this package intercept the calls of the whole process, so none runs in parallel.

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t *testing.T, what string, err, cause error) {
	t.Helper()
	if !errors.Is(err, cause) {
		t.Fatalf("%s: got %v, want %v", what, err, cause)
	}
}

func scratchPath(t *testing.T) string { return filepath.Join(t.TempDir(), "f") }

// bitmapOf returns the header of a bitmap with a body of that many words.
func bitmapOf(words uint64) format.Header {
	return format.Header{Kind: format.Bitmap, Keys: format.Decimal, Width: 1, M: 64 * words}
}

// createWith returns a writer of a new bitmap in which the body words at ones are 1.
func createWith(t *testing.T, path string, words uint64, s Storage, ones ...uint64) *File {
	t.Helper()
	f, err := Create(path, bitmapOf(words), s, Options{})
	check(t, err)
	t.Cleanup(func() { _ = f.Close() })
	check(t, f.Write(func() error {
		for _, at := range ones {
			f.Body[at] = 1
		}
		return nil
	}))
	return f
}

func openBitmap(t *testing.T, path string, o Options) *File {
	t.Helper()
	f, err := Open(path, format.Bitmap, o)
	check(t, err)
	t.Cleanup(func() { _ = f.Close() })
	return f
}

// commit publishes a sealed bitmap whose body is that many words of 1.
func commit(path string, words int, s Storage) error {
	d, err := NewDraft(path, bitmapOf(uint64(words)), s)
	if err != nil {
		return err
	}
	defer d.Close()
	if err := d.WriteBody(0, slices.Repeat([]uint64{1}, words)); err != nil {
		return err
	}
	return d.Commit()
}

// onesOf returns where a scan finds words that are not zero.
func onesOf(t *testing.T, f *File) (ones []uint64) {
	t.Helper()
	check(t, f.Scan(f.All(), func(at uint64, words []uint64) error {
		for i, word := range words {
			if word != 0 {
				ones = append(ones, at+uint64(i))
			}
		}
		return nil
	}))
	return ones
}

// callsOf returns the calls to the system that fn makes, in order.
func callsOf(fn func()) (calls []osfile.Op) {
	var mu sync.Mutex
	defer osfile.Intercept(func(op osfile.Op, _ string) error {
		mu.Lock()
		defer mu.Unlock()
		calls = append(calls, op)
		return nil
	})()
	fn()
	return calls
}

// failing runs fn while every call of the kind op fails with cause.
func failing(op osfile.Op, cause error, fn func() error) error {
	defer osfile.Intercept(func(called osfile.Op, _ string) error {
		if called == op {
			return cause
		}
		return nil
	})()
	return fn()
}
