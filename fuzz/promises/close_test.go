package promises

import (
	"bytes"
	"errors"
	"io/fs"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/bitstore/bitstore/fuzz/internal/kinds"
)

func TestCloseDuringCalls(t *testing.T) {
	eachKind(t, func(t *testing.T, k kinds.Kind, path string) {
		s := newStage(t, k, path, large)
		// The system likes to put a new mapping where the last one was, so a stray call would reach this one.
		empty := path + ".empty"
		put(t, k, empty, large, nil)
		untouched := read(t, empty)
		write(t, path, s.files[k.Live])
		for round := range rounds(12, 105) {
			u := s.another(t, round%4 != 0)
			var next kinds.File
			u.during(round, fs.ErrClosed, func() {
				check(t, u.file.Close())
				next = openFully(t, k, empty)
			})
			u.wantAll(fs.ErrClosed)
			wantError(t, "Seal", u.file.Seal(), fs.ErrClosed)
			wantError(t, "a second Close", u.file.Close(), fs.ErrClosed)
			check(t, errors.Join(next.Verify(), next.Close()))
		}
		if !bytes.Equal(read(t, empty), untouched) {
			t.Error("a call on a closed handle wrote to another file")
		}
	})
}

func TestOneOfManyClosesSucceeds(t *testing.T) {
	eachKind(t, func(t *testing.T, k kinds.Kind, path string) {
		put(t, k, path, tiny, subjectKeys)
		inMemory, err := k.OpenBytes(read(t, path))
		check(t, err)
		for _, f := range []kinds.File{openFully(t, k, path), open(t, k, path), inMemory} {
			var (
				wg     sync.WaitGroup
				closed atomic.Int32
			)
			for range 8 {
				wg.Go(func() {
					if err := f.Close(); err == nil {
						closed.Add(1)
					} else if !errors.Is(err, fs.ErrClosed) {
						t.Error(err)
					}
				})
			}
			if wg.Wait(); closed.Load() != 1 {
				t.Errorf("%d calls of Close succeeded", closed.Load())
			}
			_, err := f.Count(1)
			wantError(t, "a lookup", err, fs.ErrClosed)
		}
	})
}
