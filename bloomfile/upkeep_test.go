package bloomfile_test

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/osfile"
)

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for start := time.Now(); !holds(); time.Sleep(time.Millisecond) {
		if time.Since(start) > 30*time.Second {
			t.Fatal("never:", what)
		}
	}
}

func copyHas(path, key string) func() bool {
	return func() bool {
		data, err := os.ReadFile(path)
		return err == nil && must(must(bloomfile.OpenBytes(data)).HasString(key))
	}
}

// countCalls counts the calls op on path until the test ends.
func countCalls(t *testing.T, path string, ops ...osfile.Op) *atomic.Int64 {
	var calls atomic.Int64
	t.Cleanup(osfile.Intercept(func(op osfile.Op, on string) error {
		if slices.Contains(ops, op) && strings.HasPrefix(on, filepath.Dir(path)) {
			calls.Add(1)
		}
		return nil
	}))
	return &calls
}

func TestWritersPublishOneCheckpointInEachInterval(t *testing.T) {
	const every = 100 * time.Millisecond
	path, saved, start := tempPath(t), tempPath(t), time.Now()
	published := countCalls(t, saved, osfile.OpRenameOver, osfile.OpRenameNew)
	var writers []*bloomfile.Filter
	for range 4 {
		writers = append(writers, keep(t, must(bloomfile.OpenOrCreate(path, growing, bloomfile.Checkpoint(saved, every)))))
	}
	for n := uint64(0); published.Load() < 5; n++ {
		must(writers[n%4].AddUint64(n))
		time.Sleep(time.Millisecond)
	}
	// A file's time may lag the clock by a tick of the system's timer.
	if most := 2 + int64(time.Since(start)/(every*8/10)); published.Load() > most {
		t.Errorf("%d copies, where the time allows %d", published.Load(), most)
	}
	must(writers[0].AddString("last"))
	check(t, writers[0].Sync())
	idle, stamp := published.Load(), must(os.Stat(saved)).ModTime()
	eventually(t, "the copy is found current", func() bool { return must(os.Stat(saved)).ModTime().Sub(stamp) > 2*every })
	if published.Load() != idle || !copyHas(saved, "last")() {
		t.Error("a copy was published though nothing had changed, or it lacks a key")
	}
}

func TestAFailedCheckpointIsReported(t *testing.T) {
	path, saved, reports := tempPath(t), tempPath(t), make(chan error, 100)
	f := keep(t, must(bloomfile.OpenOrCreate(path, small, bloomfile.Checkpoint(saved, 5*time.Millisecond),
		bloomfile.OnOverCapacity(func(s bloomfile.Stats) { reports <- s.Trouble }))))
	check(t, f.Sync())
	restore := failing(t, osfile.OpWrite, saved, osfile.ErrNoSpace)
	must(f.AddString("key"))
	wantError(t, <-reports, osfile.ErrNoSpace, saved)
	wantError(t, must(f.SampleStats()).Trouble, osfile.ErrNoSpace)
	restore()
	eventually(t, "the trouble ends", func() bool { return must(f.Stats()).Trouble == nil })
	wantError(t, f.Sync(), osfile.ErrNoSpace)
	if check(t, f.Sync()); !copyHas(saved, "key")() {
		t.Error("the copy lacks the key")
	}
}

func TestTroubleShowsTheLastSyncOfACheckpoint(t *testing.T) {
	saved := tempPath(t)
	f := keep(t, must(bloomfile.OpenOrCreate(tempPath(t), small, bloomfile.Checkpoint(saved, time.Hour))))
	check(t, f.Sync())
	restore := failing(t, osfile.OpWrite, saved, osfile.ErrNoSpace)
	must(f.AddString("key"))
	eventually(t, "trouble", func() bool {
		return f.Sync() != nil && errors.Is(must(f.Stats()).Trouble, osfile.ErrNoSpace) // The first background check may clear it once.
	})
	restore()
	check(t, f.Sync())
	check(t, must(f.Stats()).Trouble)
}

// The first writer stalls when it has read the file, and the second must not publish before it.
func TestACheckpointThatStallsReplacesNoNewerOne(t *testing.T) {
	defer func(old time.Duration) { mapped.LockPatience = old }(mapped.LockPatience)
	mapped.LockPatience = 50 * time.Millisecond
	path, saved := tempPath(t), tempPath(t)
	first := must(bloomfile.OpenOrCreate(path, small, bloomfile.Checkpoint(saved, time.Hour)))
	second := must(bloomfile.OpenOrCreate(path, small, bloomfile.Checkpoint(saved, time.Hour)))
	eventually(t, "the first copy", func() bool { return first.Sync() == nil })
	must(first.AddString("old"))
	atFirst(t, osfile.OpWrite, nil, func() {
		must(second.AddString("new"))
		wantError(t, second.Sync(), bloomfile.ErrBusy)
	})
	if check(t, errors.Join(first.Sync(), second.Sync())); !copyHas(saved, "new")() {
		t.Error("the copy lacks the newer key")
	}
	check(t, errors.Join(first.Close(), second.Close()))
}

// The header of the damaged copy still has the checksum of the live file, which has not changed.
func TestSyncReplacesACheckpointWhoseBodyIsDamaged(t *testing.T) {
	path, saved := tempPath(t), tempPath(t)
	option := bloomfile.Checkpoint(saved, time.Hour)
	f := must(bloomfile.OpenOrCreate(path, small, option))
	must(f.AddString("key"))
	check(t, f.Close())
	data := must(os.ReadFile(saved))
	data[len(data)-100] ^= 1
	check(t, os.WriteFile(saved, data, 0o600))
	wantError(t, second(bloomfile.Open(saved, bloomfile.Verify())), bloomfile.ErrCorrupt)

	f = keep(t, must(bloomfile.OpenOrCreate(path, small, option)))
	check(t, f.Sync())
	if !must(keep(t, must(bloomfile.OpenOrCreate(tempPath(t), small, option))).HasString("key")) {
		t.Error("the restored file lacks the key")
	}
}

// If any of these calls replaced the checkpoint, its writer could never renew it again.
func TestOnlyItsWritersReplaceACheckpoint(t *testing.T) {
	saved := tempPath(t)
	f := keep(t, must(bloomfile.OpenOrCreate(tempPath(t), small, bloomfile.Checkpoint(saved, time.Hour))))
	check(t, f.Sync())
	for _, err := range []error{f.SaveAs(saved), second(bloomfile.NewBuilder(saved, small)), second(bloomfile.Unseal(saved))} {
		wantError(t, err, bloomfile.ErrIncompatible, saved, "is the checkpoint of a live file")
	}
	must(f.AddString("key"))
	if check(t, f.Sync()); !copyHas(saved, "key")() {
		t.Error("the checkpoint lacks the key")
	}

	// A backup of the checkpoint has no writers.
	backup := tempPath(t)
	check(t, os.WriteFile(backup, must(os.ReadFile(saved)), 0o600))
	check(t, f.SaveAs(backup))
}

// If a power cut could leave the live file older than its checkpoint, the next copy would take keys out of the checkpoint.
func TestTheLiveFileIsSyncedBeforeItsCheckpointIsPublished(t *testing.T) {
	path, saved := tempPath(t), tempPath(t)
	check(t, must(bloomfile.Create(path, small)).Close())
	syncs := countCalls(t, path, osfile.OpSync)
	keep(t, must(bloomfile.Open(path, bloomfile.Writable(), bloomfile.Checkpoint(saved, time.Hour))))
	eventually(t, "the first copy", func() bool { return second(os.Stat(saved)) == nil })
	if syncs.Load() == 0 {
		t.Error("the live file has not been synced")
	}
}

func TestCheckpointRefusals(t *testing.T) {
	path, saved := tempPath(t), tempPath(t)
	kept := bloomfile.Checkpoint(saved, time.Hour)
	for says, options := range map[string][]bloomfile.Option{
		"does not go with":  {kept, bloomfile.SyncEvery(time.Second)},
		"interval above 0":  {bloomfile.Checkpoint(saved, 0)},
		"a path of its own": {bloomfile.Checkpoint(path, time.Hour)},
	} {
		wantError(t, second(bloomfile.OpenOrCreate(path, small, options...)), fs.ErrInvalid, says)
	}
	wantError(t, second(bloomfile.New(small, kept)), fs.ErrInvalid)
	if _, err := bloomfile.OpenOrCreate(path, small, bloomfile.Checkpoint(filepath.Join(saved, "unmounted", "copy"), time.Hour)); err == nil {
		t.Error("a checkpoint in a missing folder was taken")
	}
	wantEmpty(t, filepath.Dir(path))

	private := small
	private.Perm = 0o600
	check(t, errors.Join(must(bloomfile.Create(path, private, kept)).Close(), os.Remove(path)))
	other := small
	other.Seed++
	wantError(t, second(bloomfile.OpenOrCreate(path, other, kept)), bloomfile.ErrIncompatible, "cannot be restored", "seed")
	wantError(t, second(bloomfile.OpenOrCreateCounting(path, small, kept)), bloomfile.ErrWrongKind)
	wantError(t, second(bloomfile.Create(path, small, kept)), bloomfile.ErrIncompatible, "not a copy of this live file")
	wantEmpty(t, filepath.Dir(path))
	check(t, must(bloomfile.OpenOrCreate(path, small, kept)).Close())
	for _, name := range []string{path, saved} {
		if mode := must(os.Stat(name)).Mode(); mode != 0o600 && runtime.GOOS != "windows" {
			t.Errorf("%s has the mode %v", name, mode)
		}
	}
}

func TestSyncEvery(t *testing.T) {
	path := tempPath(t)
	f := must(bloomfile.Create(path, small, bloomfile.SyncEvery(time.Millisecond)))
	syncs := countCalls(t, path, osfile.OpSync)
	eventually(t, "three syncs", func() bool { return syncs.Load() >= 3 })
	restore := failing(t, osfile.OpSync, path, syscall.EIO)
	eventually(t, "trouble", func() bool { return errors.Is(must(f.Stats()).Trouble, syscall.EIO) })
	restore()
	wantError(t, f.Close(), syscall.EIO)
}

func TestAWriterIsToldThatItsFileIsGone(t *testing.T) {
	path, reports := tempPath(t), make(chan bloomfile.Stats, 10)
	f := must(bloomfile.Create(path, small, bloomfile.OnOverCapacity(func(s bloomfile.Stats) { reports <- s })))
	if os.Rename(path, path+".moved") != nil {
		check(t, f.Close())
		t.Skip("this system does not move a file that is open")
	}
	if s := <-reports; !s.Detached || s.OverCapacity {
		t.Errorf("%+v", s)
	}
	if check(t, f.Close()); len(reports) > 0 {
		t.Error("it was told twice")
	}
}

// The ring turns, and its slots are cleared and used again, in the middle of the copy.
func TestACopyOfAnExpiringFilterForgetsOnTime(t *testing.T) {
	for turns := range uint64(5) {
		var slice atomic.Uint64
		clock := bloomfile.Clock(func() time.Time { return time.Unix(1800*int64(slice.Load()), 0) })
		f := keep(t, must(bloomfile.Create(tempPath(t), bloomfile.Config{Window: time.Hour, Capacity: 1000, FPRate: 1e-9}, clock)))
		addUntil := func(end uint64) {
			for slice.Load() < end {
				check(t, f.AddManyUint64(numbers(100*slice.Add(1), 100), nil))
			}
		}
		addUntil(10)
		path := tempPath(t)
		atFirst(t, osfile.OpWrite, nil, func() { addUntil(10 + turns) })
		check(t, f.SaveAs(path))
		slice.Store(10)
		if sealed := must(bloomfile.Open(path, clock, bloomfile.Verify())); turns < 2 && present(t, sealed, 800, 300) != 300 || sealed.Close() != nil {
			t.Fatalf("after %d turns, the copy lacks keys", turns)
		}
		must(bloomfile.Unseal(path))
		restored := keep(t, must(bloomfile.Open(path, clock, bloomfile.Writable())))
		for now := 10 + turns; now < 20; now++ {
			slice.Store(now)
			must(restored.AddString("a write turns the ring"))
			if old := present(t, restored, 0, 100*(now-2)); old != 0 || now <= 12 && present(t, restored, 1000, 100) != 100 {
				t.Fatalf("after %d turns, in slice %d: %d forgotten keys are back, or others are lost", turns, now, old)
			}
		}
	}
}

func TestSampleStatsIsNearTheTruth(t *testing.T) {
	const n = 1_500_000
	configs := []bloomfile.Config{
		{Capacity: n, FPRate: 1e-9}, {Capacity: n, FPRate: 0.01, Layout: bloomfile.Classic}, {Grow: true, Capacity: 1, FPRate: 1e-6},
		{Capacity: n, FPRate: 0.01, Window: time.Hour, Slices: 6}, {Capacity: n, TTL: time.Hour, Seed: 1},
	}
	if testing.Short() {
		configs = configs[:1]
	}
	for _, c := range configs {
		f := must(bloomfile.New(c))
		check(t, f.AddManyUint64(numbers(0, n), nil))
		sample, whole := must(f.SampleStats()), must(f.Stats())
		wantNear(t, fmt.Sprintf("%+v", c), sample.EstimatedItems, n, 0.03*n)
		if sample.SetBits == whole.SetBits || math.Abs(sample.EstimatedFPRate/whole.EstimatedFPRate-1) > 0.3 {
			t.Errorf("%+v: the sample is the whole, or its rate is %g and not %g", c, sample.EstimatedFPRate, whole.EstimatedFPRate)
		}
		check(t, f.Close())
	}
}
