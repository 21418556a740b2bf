package mmbits

import (
	"errors"
	"os"
	"runtime"
	"testing"
	"testing/synctest"
	"time"
)

func TestCheckEveryAndOnReload(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("not every Windows can rename over a mapped file")
	}
	path, second, damaged := newPath(t), newPath(t), newPath(t)
	build(t, path, Config{Max: 100}, 1)
	build(t, second, Config{Max: 100}, 2)
	succeed(t, os.WriteFile(damaged, []byte("damaged"), 0o666))
	synctest.Test(t, func(t *testing.T) {
		const every = time.Hour
		reports := make(chan error, 100)
		w, err := Follow(path, CheckEvery(every), OnReload(func(err error) { reports <- err }))
		succeed(t, err)
		defer w.Close()

		succeed(t, os.Rename(second, path))
		time.Sleep(every - time.Second)
		got(w.Has(2)).is(t, false)
		time.Sleep(2 * time.Second)
		got(w.Has(2)).is(t, true)

		succeed(t, os.Rename(damaged, path))
		time.Sleep(3 * every)
		got(w.Has(2)).is(t, true)
		if len(reports) != 2 {
			t.Fatalf("got %d reports, want one of the move and one of the refusal", len(reports))
		}
		if moved, refused := <-reports, <-reports; moved != nil || !errors.Is(refused, ErrNotBitstore) {
			t.Errorf("the reports are %v and %v", moved, refused)
		}
	})
}
