//go:build unix

package bloomfile_test

import (
	"fmt"
	"io/fs"
	"os"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/bitstore/bitstore/bloomfile"
)

func TestFollowerMovesUnderLookups(t *testing.T) {
	always := keysOf(0, 300)
	path := build(t, tempPath(t), small, always, nil)
	w := must(bloomfile.Follow(path, bloomfile.CheckEvery(time.Hour)))
	var (
		readers sync.WaitGroup
		stop    atomic.Bool
	)
	for range 2 {
		readers.Go(func() {
			for found := make([]bool, len(always)); !stop.Load(); {
				if err := w.HasMany(always, found); err != nil || trues(found) != len(always) || !must(w.Has(always[0])) {
					t.Errorf("during a move: %d found, %v", trues(found), err)
					return
				}
			}
		})
	}
	for edition := range 15 {
		latest := fmt.Appendf(nil, "edition %d", edition)
		build(t, path, small, append(keysOf(0, 300), latest), nil)
		if err := w.Reload(); err != nil || !must(w.HasString(string(latest))) {
			t.Errorf("%s is not served: %v", latest, err)
		}
	}
	stop.Store(true)
	readers.Wait()
	check(t, w.Close())
	_, err := w.Has(nil)
	wantError(t, err, fs.ErrClosed)
	wantError(t, w.Reload(), fs.ErrClosed)
}

func TestFollowerKeepsTheOldFileAndReports(t *testing.T) {
	path, reports := build(t, tempPath(t), small, keysOf(0, 10), nil), make(chan error, 100)
	w := must(bloomfile.Follow(path, bloomfile.CheckEvery(time.Millisecond), bloomfile.OnReload(func(err error) { reports <- err })))
	defer func() { check(t, w.Close()) }()

	damaged := build(t, tempPath(t), small, keysOf(10, 20), nil)
	data := must(os.ReadFile(damaged))
	data[5000] ^= 1
	check(t, os.WriteFile(damaged, data, 0o600))
	check(t, os.Rename(damaged, path))
	wantError(t, <-reports, bloomfile.ErrCorrupt, path)
	wantError(t, w.Reload(), bloomfile.ErrCorrupt)
	wantAll(t, w, keysOf(0, 10), true)

	check(t, os.Remove(path))
	wantError(t, <-reports, fs.ErrNotExist, path) // and not the damage a second time
	wantAll(t, w, keysOf(0, 10), true)

	build(t, path, small, keysOf(20, 50), nil)
	check(t, <-reports)
	wantAll(t, w, keysOf(20, 50), true)
	if s := must(w.Stats()); s.Items != 30 {
		t.Errorf("Stats describes a file of %d items", s.Items)
	}
}
