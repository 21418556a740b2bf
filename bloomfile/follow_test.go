//go:build unix

package bloomfile_test

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/internal/osfile"
	"github.com/bitstore/bitstore/mmbits"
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
	for version := range 15 {
		latest := fmt.Appendf(nil, "version %d", version)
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

func TestAcceptRefusesAVersion(t *testing.T) {
	path, reports, tooFew := build(t, tempPath(t), small, keysOf(0, 100), nil), make(chan error, 100), errors.New("too few")
	var asked atomic.Int64
	accept := bloomfile.Accept(func(old, next bloomfile.Stats) error {
		if asked.Add(1); next.Items < old.Items/2 {
			return tooFew
		}
		return nil
	})
	w := keep(t, must(bloomfile.Follow(path, accept, bloomfile.CheckEvery(time.Millisecond), bloomfile.OnReload(func(err error) { reports <- err }))))
	build(t, path, small, nil, nil)
	wantError(t, <-reports, tooFew, path)
	time.Sleep(20 * time.Millisecond)
	if wantAll(t, w, keysOf(0, 100), true); asked.Load() != 1 || !must(w.Stats()).Detached {
		t.Errorf("it was asked %d times about one file", asked.Load())
	}
	build(t, path, small, keysOf(100, 160), nil)
	check(t, <-reports)
	if wantAll(t, w, keysOf(100, 160), true); must(w.Items()) != 60 || w.Plan() != must(small.Plan()) || must(w.Stats()).Detached {
		t.Errorf("it serves %+v", must(w.Stats()))
	}
	wantError(t, second(bloomfile.Follow(path, mmbits.Accept(nil))), fs.ErrInvalid, "other package")
}

func TestAcceptKnowsTheOldFileAfterTruncation(t *testing.T) {
	path := build(t, tempPath(t), small, keysOf(0, 100), nil)
	w := must(bloomfile.Follow(path, bloomfile.CheckEvery(time.Hour), bloomfile.Accept(func(old, next bloomfile.Stats) error {
		return fmt.Errorf("%w: from %d keys to %d", bloomfile.ErrIncompatible, old.Items, next.Items)
	})))
	defer w.Close()
	check(t, os.WriteFile(path, must(os.ReadFile(build(t, tempPath(t), small, nil, nil))), 0o600))
	wantError(t, w.Reload(), bloomfile.ErrIncompatible, "from 100 keys to 0")
}

func TestAFollowerKeepsToItsFolder(t *testing.T) {
	first, second := t.TempDir(), t.TempDir()
	t.Chdir(first)
	w := keep(t, must(bloomfile.Follow(build(t, "f.bits", small, keysOf(0, 10), nil), bloomfile.InMemory())))
	t.Chdir(second)
	build(t, "f.bits", small, nil, nil)
	build(t, filepath.Join(first, "f.bits"), small, keysOf(0, 20), nil)
	check(t, w.Reload())
	wantAll(t, w, keysOf(0, 20), true)
}

func TestAWriterSeesThatItsFileIsGone(t *testing.T) {
	for name, lose := range map[string]func(path string) error{
		"deleted":      os.Remove,
		"renamed over": func(path string) error { return os.Rename(build(t, tempPath(t), small, nil, nil), path) },
	} {
		t.Chdir(t.TempDir())
		f, path := keep(t, must(bloomfile.Create("f.bits", small))), must(filepath.Abs("f.bits"))
		t.Chdir(t.TempDir())
		before := must(f.Stats()).Detached
		if check(t, lose(path)); before || !must(f.Stats()).Detached {
			t.Errorf("%s: Detached went from %v to %v", name, before, must(f.Stats()).Detached)
		}
	}
}

// A writer that stalls in a growth may lengthen the file after others have grown it, and after it was cut.
func TestALateGrowthHidesNoTruncation(t *testing.T) {
	for _, cutAt := range []int64{5000, 13_000} { // in the first stage, and in the second
		path := tempPath(t)
		late, other := must(bloomfile.Create(path, growing)), must(bloomfile.Open(path, bloomfile.Writable()))
		var stalled atomic.Bool
		restore := osfile.Intercept(func(op osfile.Op, on string) error {
			if op == osfile.OpWrite && strings.HasPrefix(on, filepath.Dir(path)) && !stalled.Swap(true) {
				check(t, errors.Join(other.AddManyUint64(numbers(5000, 2000), nil), os.Truncate(path, cutAt)))
			}
			return nil
		})
		err := late.AddManyUint64(numbers(0, 2500), nil)
		restore()
		wantError(t, err, bloomfile.ErrChanged)
		wantError(t, second(other.HasUint64(6999)), bloomfile.ErrChanged)
		if cutAt > 8192 {
			wantError(t, second(bloomfile.Open(path)), bloomfile.ErrCorrupt)
		}
		wantError(t, errors.Join(late.Close(), other.Close()), bloomfile.ErrChanged)
	}
}

func TestFollowerOfAGrownFileRecoversFromTruncation(t *testing.T) {
	path := tempPath(t)
	f := must(bloomfile.Create(path, growing))
	w := keep(t, must(bloomfile.Follow(path, bloomfile.CheckEvery(time.Hour))))
	check(t, errors.Join(f.AddManyUint64(numbers(0, 9000), nil), f.Close(), second(w.HasUint64(0))))
	data := must(os.ReadFile(path))
	check(t, os.Truncate(path, 0))
	wantError(t, second(w.HasUint64(0)), bloomfile.ErrChanged)
	if check(t, errors.Join(os.WriteFile(path, data, 0o600), w.Reload())); !must(w.HasUint64(8999)) {
		t.Error("the key is lost")
	}
}

func TestAReportMayCallTheFollower(t *testing.T) {
	path, reloaded := tempPath(t), make(chan error, 10)
	f := keep(t, must(bloomfile.Create(path, small)))
	var w atomic.Pointer[bloomfile.Follower]
	w.Store(must(bloomfile.Follow(path, bloomfile.OnOverCapacity(func(bloomfile.Stats) { reloaded <- w.Load().Reload() }))))
	check(t, errors.Join(f.AddManyUint64(numbers(0, 20_000), nil), w.Load().Close()))
	if len(reloaded) == 0 {
		t.Error("Close returned before the report")
	}
}

func TestAcceptWithNoFunctionTakesEveryVersion(t *testing.T) {
	path := build(t, tempPath(t), small, keysOf(0, 100), nil)
	w := keep(t, must(bloomfile.Follow(path, bloomfile.Accept(nil), bloomfile.CheckEvery(time.Hour))))
	build(t, path, small, keysOf(100, 101), nil)
	check(t, w.Reload())
	wantAll(t, w, keysOf(100, 101), true)
}
