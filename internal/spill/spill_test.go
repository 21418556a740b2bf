package spill

import (
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"strings"
	"testing"
)

func newFile(t *testing.T) *File {
	t.Helper()
	f, err := InFolder(t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(f.Close)
	return f
}

func noise(n int) []byte {
	data := make([]byte, n)
	_, _ = rand.NewChaCha8([32]byte{byte(n)}).Read(data)
	return data
}

func TestStreamsShareAFile(t *testing.T) {
	f := newFile(t)
	for _, size := range []int{0, 1, streamRecord, 3*streamRecord + 7} {
		streams, want := []*Stream{NewStream(f), NewStream(f)}, [][]byte{noise(size), noise(size + 1)[:size]}
		for at := 0; at < size; at += 100_000 {
			for i, s := range streams {
				if _, err := s.Write(want[i][at:min(at+100_000, size)]); err != nil {
					t.Fatal(err)
				}
			}
		}
		for _, i := range []int{0, 1, 0} {
			if got, err := io.ReadAll(streams[i].Reader()); err != nil || !bytes.Equal(got, want[i]) || streams[i].Len() != int64(size) {
				t.Errorf("stream %d of %d bytes gave %d, or others: %v", i, size, len(got), err)
			}
		}
	}
}

func TestDamageIsAnError(t *testing.T) {
	for name, damage := range map[string]func(*File) error{
		"overwritten": func(f *File) error { _, err := f.file.WriteAt([]byte("junk"), 1000); return err },
		"cut":         func(f *File) error { return f.file.Truncate(1000) },
	} {
		f := newFile(t)
		var b Bucket
		s := NewStream(f)
		_, err := s.Write(noise(streamRecord))
		if err := errors.Join(err, damage(f)); err != nil {
			t.Fatal(err)
		}
		b.records = s.records
		_, err = io.ReadAll(s.Reader())
		for _, err := range []error{err, f.Each(b.Records(), func([]byte) error { return nil })} {
			if !errors.Is(err, ErrSpoiled) || !strings.Contains(err.Error(), "temporary file in") {
				t.Errorf("%s: got %v, want ErrSpoiled", name, err)
			}
		}
	}
}
