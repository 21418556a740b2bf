package promises

import (
	"errors"
	"os"
	"sync/atomic"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/fuzz/internal/kinds"
)

// unwritten returns a count of the pages of path, from offset on, that are not yet on disk.
func unwritten(t *testing.T, path string, offset uint64) func() uint64 {
	file, err := os.Open(path)
	check(t, err)
	t.Cleanup(func() { _ = file.Close() })
	var s unix.Cachestat_t
	ask := func() error { return unix.Cachestat(uint(file.Fd()), &unix.CachestatRange{Off: offset}, &s, 0) }
	if err := ask(); err != nil {
		t.Skipf("cachestat, which came with Linux 6.5: %v", err)
	}
	return func() uint64 {
		if err := ask(); err != nil {
			t.Error(err)
		}
		return s.Dirty + s.Writeback
	}
}

// dirty returns a writer whose pages from offset on wait for the disk, and their count.
func dirty(t *testing.T, k kinds.Kind, path string, offset uint64) (kinds.File, func() uint64) {
	// After its first add, an expiring filter clears a slot in the background, and so writes at any time. Close finishes that.
	check(t, create(t, k, path, large, kinds.Keys(0, 1)).Close())
	f := open(t, k, path, writable)
	add(t, f, kinds.Keys(1, 4999))
	pages := unwritten(t, path, offset)
	if pages() == 0 {
		t.Skip("this file system shows no dirty pages")
	}
	return f, pages
}

func TestSyncAndCloseReachTheDisk(t *testing.T) {
	eachKindThat(t, isLive, func(t *testing.T, k kinds.Kind, path string) {
		f, pages := dirty(t, k, path, 0)
		after := func(what string, err error) {
			t.Helper()
			if check(t, err); pages() != 0 {
				t.Errorf("%d pages are not on disk after %s", pages(), what)
			}
		}
		after("Sync", f.Sync())
		add(t, f, kinds.Keys(5000, 5000))
		after("Close", f.Close())
		if k.Seals {
			after("Seal", open(t, k, path, writable).Seal())
		}
	})
}

func TestCommitReachesTheDisk(t *testing.T) {
	eachKindThat(t, seals, func(t *testing.T, k kinds.Kind, path string) {
		check(t, k.Build(path, tiny, kinds.Keys(0, 100)))
		if n := unwritten(t, path, 0)(); n != 0 {
			t.Errorf("%d pages are not on disk", n)
		}
	})
}

func TestSealWaitsForTheBody(t *testing.T) {
	eachKindThat(t, sealsInPlace, func(t *testing.T, k kinds.Kind, path string) {
		// The cache may keep the header in one unit with up to 2 MiB of the body.
		f, pages := dirty(t, k, path, 2<<20)
		file, err := os.Open(path)
		check(t, err)
		defer file.Close()
		info, err := file.Stat()
		check(t, err)
		var seen atomic.Bool
		stop := background(t, 1, func(int) error {
			h, err := format.ReadHeader(file, info.Size())
			if !h.Sealed {
				return err
			}
			if seen.Store(true); pages() != 0 {
				return errors.New("the file is marked sealed before its body is on disk")
			}
			return errDone
		})
		for err = f.Seal(); err == nil && !seen.Load() && !t.Failed(); {
			err = f.Verify()
		}
		stop()
		check(t, err)
	})
}

func TestAddingAKnownKeyDirtiesNoPage(t *testing.T) {
	eachKindThat(t, isLive, func(t *testing.T, k kinds.Kind, path string) {
		if k.Counts {
			t.Skip("every add changes a counter")
		}
		f, pages := dirty(t, k, path, 0)
		check(t, f.Close()) // That syncs it, and waits for a writer's work in the background.
		f, err := k.Open(path, bloomfile.Writable())
		check(t, err)
		defer f.Close()
		add(t, f, kinds.Keys(0, 5000))
		for key := range 5000 {
			_, err := f.Add(key)
			check(t, err)
		}
		if n := pages(); n != 0 {
			t.Errorf("%d pages are dirty", n)
		}
	})
}
