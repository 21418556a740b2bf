package bloomfile_test

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/internal/osfile"
)

// numbers returns the n keys from first on.
func numbers(first, n uint64) []uint64 {
	keys := make([]uint64, n)
	for i := range keys {
		keys[i] = first + uint64(i)
	}
	return keys
}

// present returns how many of the n keys from first on test present.
func present(t testing.TB, f *bloomfile.Filter, first, n uint64) int {
	t.Helper()
	found := make([]bool, n)
	check(t, f.HasManyUint64(numbers(first, n), found))
	return trues(found)
}

// strangers is the first of the keys that no test adds.
const strangers = 1 << 40

var growing = bloomfile.Config{Grow: true, Capacity: 1000, FPRate: 0.01}

func TestGrowingKeepsItsRateAndItsSize(t *testing.T) {
	f := keep(t, must(bloomfile.New(growing)))
	first := must(f.Stats()).Parts[0].Capacity
	growth := uint64(1100)
	if testing.Short() {
		growth = 70
	}
	plain := func(keys uint64) float64 {
		return float64(must(bloomfile.Config{Capacity: keys, FPRate: growing.FPRate}.Plan()).FileSize)
	}
	for added, size := uint64(0), f.Plan().FileSize; added < growth*first; {
		n := max(added/100, 100)
		check(t, f.AddManyUint64(numbers(added, n), nil))
		added += n
		if now := f.Plan().FileSize; now != size {
			if before, after := float64(size)/plain(added), float64(now)/plain(added); added > 50*first && (before > 2.2 || after > 4.5) {
				t.Errorf("at %d keys it grew from %.2f to %.2f times a plain filter", added, before, after)
			}
			size = now
			if rate := float64(present(t, f, strangers, 50_000)) / 50_000; rate > growing.FPRate {
				t.Errorf("at %d keys the rate is %g", added, rate)
			}
			if n := present(t, f, 0, added); n != int(added) {
				t.Fatalf("%d of %d keys are present", n, added)
			}
		}
	}
	s := must(f.Stats())
	for i, stage := range s.Parts[:len(s.Parts)-1] {
		wantNear(t, fmt.Sprint("the keys in stage ", i), stage.EstimatedItems, stage.Capacity, 0.08*float64(stage.Capacity))
	}
	wantNear(t, "EstimatedItems", s.EstimatedItems, s.Items, 0.01*float64(s.Items))
	if planned := s.FPRateAt(s.Items); s.OverCapacity || !s.Grow || math.Abs(planned/s.EstimatedFPRate-1) > 0.25 {
		t.Errorf("the rate is %g where %g was planned, in %+v", s.EstimatedFPRate, planned, s)
	}
}

func TestGrowingIsSeenByEveryHandle(t *testing.T) {
	for _, rate := range []float64{0.3, 0.01, 1e-9} { // one line a key, two, and more
		path, c := tempPath(t), bloomfile.Config{Grow: true, Capacity: 1, FPRate: rate, Keys: bloomfile.Lower, Seed: 7}
		a, b := keep(t, must(bloomfile.Create(path, c))), keep(t, must(bloomfile.OpenOrCreate(path, c)))
		reader, keys := keep(t, must(bloomfile.Open(path))), keysOf(0, 12_000)
		for i, key := range keys {
			if must([]*bloomfile.Filter{a, b}[i/100%2].Add(key)); i%1000 == 0 {
				wantAll(t, reader, keys[:i+1], true)
			}
		}
		isNew := make([]bool, len(keys))
		check(t, a.AddMany(keys, isNew))
		if s := must(reader.Stats()); trues(isNew) > 0 || len(s.Parts) < 3 || int64(s.FileSize) != must(os.Stat(path)).Size() {
			t.Errorf("%d keys were new again, in %+v", trues(isNew), s)
		}
	}
}

func TestGrowingIsSealedShippedAndUnsealed(t *testing.T) {
	path, saved, keys := tempPath(t), tempPath(t), keysOf(0, 40_000)
	f := keep(t, must(bloomfile.Create(path, growing)))
	check(t, errors.Join(f.AddMany(keys[:10_000], nil), f.SaveAs(saved), f.Seal()))
	_, err := f.AddString("late")
	wantError(t, err, bloomfile.ErrSealed)
	check(t, f.Close())
	for _, path := range []string{path, saved} {
		wantAll(t, keep(t, must(bloomfile.OpenBytes(must(os.ReadFile(path)), bloomfile.Verify()))), keys[:10_000], true)
		must(bloomfile.Unseal(path))
		live := keep(t, must(bloomfile.OpenOrCreate(path, bloomfile.Config{Grow: true, FPRate: growing.FPRate})))
		check(t, live.AddMany(keys[10_000:], nil))
		if wantAll(t, live, keys, true); len(must(live.Stats()).Parts) != 5 {
			t.Errorf("it has %d stages", len(must(live.Stats()).Parts))
		}
	}
}

// failing makes a call on files in the folder of path fail, until the returned function is called.
func failing(t *testing.T, op osfile.Op, path string, err error) (restore func()) {
	t.Helper()
	restore = sync.OnceFunc(osfile.Intercept(func(called osfile.Op, on string) error {
		if called == op && strings.HasPrefix(on, filepath.Dir(path)) {
			return err
		}
		return nil
	}))
	t.Cleanup(restore)
	return restore
}

func TestGrowingOnAFullDisk(t *testing.T) {
	path, reports := tempPath(t), make(chan bloomfile.Stats, 100)
	f := keep(t, must(bloomfile.Create(path, growing, bloomfile.OnOverCapacity(func(s bloomfile.Stats) { reports <- s }))))
	restore := failing(t, osfile.OpAllocate, path, syscall.ENOSPC)
	check(t, f.AddManyUint64(numbers(0, 4000), nil))
	s := <-reports
	if wantError(t, s.Trouble, syscall.ENOSPC, path, "cannot grow"); !s.OverCapacity || len(s.Parts) != 1 {
		t.Errorf("reported %+v", s)
	}
	restore()
	added := uint64(4000)
	for ; must(f.Stats()).Trouble != nil; added++ {
		must(f.AddUint64(added))
		time.Sleep(5 * time.Millisecond)
	}
	if n, stages := present(t, f, 0, added), len(must(f.Stats()).Parts); n != int(added) || stages != 2 {
		t.Errorf("%d of %d keys are present, in %d stages", n, added, stages)
	}
}

func TestGrowingWhereBlocksCannotBeReserved(t *testing.T) {
	path := tempPath(t)
	f := keep(t, must(bloomfile.Create(path, growing)))
	failing(t, osfile.OpAllocate, path, errors.ErrUnsupported)
	check(t, f.AddManyUint64(numbers(0, 70_000), nil))
	file := must(os.Open(path))
	defer file.Close()
	if s := must(f.Stats()); len(s.Parts) != 6 || present(t, f, 0, 70_000) != 70_000 || f.Sync() != nil || osfile.Allocated(file) < s.FileSize {
		t.Errorf("%d bytes have blocks, in %+v", osfile.Allocated(file), s)
	}
}

// The file is lengthened, but the step that would say so is never reached.
func TestAGrowthThatDiedIsSound(t *testing.T) {
	for _, then := range []string{"add", "seal"} {
		path := tempPath(t)
		f := must(bloomfile.Create(path, growing))
		restore := failing(t, osfile.OpMap, path, syscall.EIO)
		check(t, errors.Join(f.AddManyUint64(numbers(0, 2000), nil), f.Close()))
		restore()
		f = keep(t, must(bloomfile.Open(path, bloomfile.Writable())))
		if size := uint64(must(os.Stat(path)).Size()); size <= f.Plan().FileSize {
			t.Fatalf("the file was not left longer: %d bytes", size)
		}
		if then == "add" {
			check(t, f.AddManyUint64(numbers(2000, 200), nil))
		} else {
			check(t, f.Seal())
		}
		again := keep(t, must(bloomfile.Open(path, bloomfile.Verify())))
		if s := must(again.Stats()); present(t, again, 0, 2000) != 2000 || int64(s.FileSize) != must(os.Stat(path)).Size() {
			t.Errorf("after the %s: %+v", then, s)
		}
	}
}

func TestSettingsThatMakeNoSense(t *testing.T) {
	const day = 24 * time.Hour
	for says, c := range map[string]bloomfile.Config{
		"growing filter cannot have a Window": {Grow: true, Window: day, Capacity: 10, FPRate: 0.1},
		"Slices needs a Window":               {Slices: 3, Capacity: 10, FPRate: 0.1},
		"classic layout, only paged":          {Grow: true, Layout: bloomfile.Classic, FPRate: 0.1},
		"not from a number of bits":           {Grow: true, Bits: 1 << 20, Hashes: 3},
		"false-positive rate 0":               {Grow: true},
		"width 4":                             {Window: day, Width: 4, Capacity: 10, FPRate: 0.1},
		"keys in any one window":              {Window: day, FPRate: 0.1},
		"31 slices":                           {Window: day, Slices: 31, Capacity: 10, FPRate: 0.1},
		"-1 slices":                           {Window: day, Slices: -1, Capacity: 10, FPRate: 0.1},
		"a window of -1s":                     {Window: -time.Second, Capacity: 10, FPRate: 0.1},
		"a window of 24ns":                    {Window: 24, Capacity: 10, FPRate: 0.1},
		"only a Builder can make an all":      {Grow: true, Allowlist: true, FPRate: 0.1},
	} {
		_, err := bloomfile.Create(tempPath(t), c)
		wantError(t, err, bloomfile.ErrBadConfig, says)
	}
	for noun, c := range map[string]bloomfile.Config{"a growing filter": growing, "an expiring filter": expiring} {
		path := tempPath(t)
		_, err := bloomfile.CreateCounting(path, c)
		wantError(t, err, bloomfile.ErrBadConfig, "a counting filter cannot")
		_, err = bloomfile.NewBuilder(path, c)
		wantError(t, err, bloomfile.ErrBadConfig, noun+" cannot be built")
		f := keep(t, must(bloomfile.Create(path, c)))
		_, err = bloomfile.Union(tempPath(t), f, f)
		wantError(t, err, bloomfile.ErrWrongKind, noun+" cannot be combined")
		_, err = bloomfile.OpenOrCreate(path, small)
		wantError(t, err, bloomfile.ErrIncompatible, map[bool]string{true: "its Grow is true", false: "its Window is 1h0m0s"}[c.Grow])
	}
}

func TestOneFailedSyncStopsNoGrowthOrTurn(t *testing.T) {
	for _, c := range []bloomfile.Config{growing, expiring} {
		path := tempPath(t)
		now := new(clock)
		f := must(bloomfile.Create(path, c, bloomfile.Clock(now.now)))
		restore := failing(t, osfile.OpSync, path, syscall.EIO)
		check(t, f.AddManyUint64(numbers(0, 2000), nil))
		now.step(time.Hour)
		must(f.AddUint64(0))
		wantError(t, must(f.Stats()).Trouble, syscall.EIO)
		restore()
		time.Sleep(150 * time.Millisecond)
		check(t, f.AddManyUint64(numbers(2000, 2000), nil))
		if s := must(f.Stats()); s.Trouble != nil || len(s.Parts) < 2 {
			t.Errorf("it is stuck: %+v", s)
		}
		wantError(t, f.Close(), syscall.EIO, "may not have reached the disk")
	}
}

// A power cut may leave a growth at any sector.
func TestAFileThatEndsInMidStage(t *testing.T) {
	path := tempPath(t)
	f := must(bloomfile.Create(path, growing))
	check(t, errors.Join(f.AddManyUint64(numbers(0, 100), nil), f.Close(), os.Truncate(path, int64(f.Plan().FileSize)+1024)))
	if present(t, keep(t, must(bloomfile.OpenBytes(must(os.ReadFile(path))))), 0, 100) != 100 {
		t.Error("keys are lost")
	}
	f = keep(t, must(bloomfile.Open(path, bloomfile.Writable())))
	check(t, f.Seal())
	keep(t, must(bloomfile.Open(path, bloomfile.Verify())))
}

func TestAFailedBatchCallsNoKeyNew(t *testing.T) {
	f, isNew := must(bloomfile.New(bloomfile.Config{Grow: true, FPRate: 0.01})), make([]bool, 2)
	check(t, f.Close())
	if err := f.AddManyStrings([]string{"a", "a"}, isNew); err == nil || isNew[0] || isNew[1] {
		t.Errorf("got %v, %v", isNew, err)
	}
}
