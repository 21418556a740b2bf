package spill

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"testing"
	"testing/iotest"
)

func TestLogNoticesAnyChangedByte(t *testing.T) {
	l := Log{Dir: t.TempDir()}
	defer l.Close()
	for _, entry := range []string{"one", "", "three"} {
		if err := l.Append([]byte(entry)); err != nil {
			t.Fatal(err)
		}
	}
	readAll := func() (all []byte, err error) {
		all = make([]byte, 0, 64) // with room to read ahead
		for at := int64(0); at < l.Size() && err == nil; all = append(all, ',') {
			all, at, err = l.Read(all, at)
		}
		return all, err
	}
	flip := func(at int64) {
		var b [1]byte
		_, readErr := l.file.file.ReadAt(b[:], at)
		if _, err := l.file.file.WriteAt([]byte{b[0] ^ 1}, at); err != nil || readErr != nil {
			t.Fatal(readErr, err)
		}
	}
	for at := range l.Size() {
		flip(at)
		if _, err := readAll(); !errors.Is(err, ErrSpoiled) {
			t.Errorf("byte %d changed: %v", at, err)
		}
		flip(at)
	}
	if all, err := readAll(); err != nil || string(all) != "one,,three," {
		t.Errorf("got %q, %v", all, err)
	}
}

func TestCopyReadsInAnyOrder(t *testing.T) {
	want := make([]byte, 2*streamRecord+100)
	_, _ = rand.NewChaCha8([32]byte{}).Read(want) // It cannot fail.
	c, err := NewCopy(t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	defer c.Close()
	if _, err := c.Write(want); err != nil {
		t.Fatal(err)
	}
	for _, at := range []int{2*streamRecord - 50, 0, streamRecord - 1} {
		got := make([]byte, 150)
		if _, err := c.ReadAt(got, int64(at)); err != nil || !bytes.Equal(got, want[at:at+len(got)]) {
			t.Errorf("at %d: wrong bytes, or %v", at, err)
		}
	}
	if err := iotest.TestReader(iotest.HalfReader(c.Section()), want); err != nil {
		t.Error(err)
	}
}
