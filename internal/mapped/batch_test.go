package mapped

import (
	"runtime"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/bitstore/bitstore/internal/osfile"
)

func openForBatches(t *testing.T, access Access) *File {
	path := scratchPath(t)
	check(t, commit(path, 8, Storage{}))
	f := openBitmap(t, path, Options{Access: access})
	f.cold.Store(true)
	return f
}

// load runs a batch of so many words, and returns its calls to the system. The first of them takes as long as the disk would, if slow is set.
func load(f *File, use Use, words int, slow bool) (calls []osfile.Op) {
	defer osfile.Intercept(func(op osfile.Op, _ string) error {
		if calls = append(calls, op); slow && len(calls) == 1 {
			time.Sleep(200 * time.Millisecond)
		}
		return errInjected
	})()
	batch := f.BeginBatch(use)
	for batch.NextPass() {
		for range words {
			batch.Load(0)
		}
	}
	f.EndBatch(batch, 1) // A key may have many words.
	return calls
}

func TestASlowBatchMakesAFileCold(t *testing.T) {
	f := openForBatches(t, RandomAccess)
	f.cold.Store(false)
	const many = 1 << 30 // lookups, so that the batch is fast for its size
	f.EndBatch(f.BeginBatch(Reading), many)
	second := f.BeginBatch(Reading)
	second.start -= time.Second
	f.EndBatch(second, 100)
	if third := f.BeginBatch(Reading); second.cold || !third.cold {
		t.Errorf("cold after a fast batch: %v; after a slow one: %v", second.cold, third.cold)
	}
}

func TestLoadingDoesNotKeepAFileInMemoryCold(t *testing.T) {
	for _, access := range []Access{RandomAccess, ReadAheadAccess} {
		f := openForBatches(t, access)
		// Any one batch may be interrupted, and take that for a wait.
		for tries := 0; len(load(f, Reading, 10_000, false)) > 2*mostProbes || f.cold.Load(); tries++ {
			if f.cold.Store(true); tries == 100 {
				t.Fatalf("access %v: every batch loads all its pages, or leaves the file cold", access)
			}
		}
	}
}

func TestHowAColdBatchLoadsItsPages(t *testing.T) {
	request, await := osfile.Op(osfile.WillNeed), osfile.Op(osfile.Populate)
	for _, c := range []struct {
		access Access
		use    Use
		want   []osfile.Op // The first two calls are the probe.
	}{
		{RandomAccess, Reading, []osfile.Op{await, await, request, request, request, await, await, await}},
		{RandomAccess, Writing, []osfile.Op{await, await, request, request, request, await, await, await}},
		{ReadAheadAccess, Reading, []osfile.Op{await, await, await, await, await}},
		{ReadAheadAccess, Writing, nil},
	} {
		f := openForBatches(t, c.access)
		if calls := load(f, c.use, 3, true); !slices.Equal(calls, c.want) || !f.cold.Load() {
			t.Errorf("access %v, writing %v: the calls are %q, want %q; still cold: %v", c.access, c.use, calls, c.want, f.cold.Load())
		}
	}
}

func TestAColdBatchLetsOtherGoroutinesRun(t *testing.T) {
	batch := openForBatches(t, RandomAccess).BeginBatch(Reading)
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	// No call reaches the system, where the scheduler could step in by itself.
	defer osfile.Intercept(func(osfile.Op, string) error { return errInjected })()
	var ran atomic.Bool
	go ran.Store(true)
	batch.NextPass()
	batch.pass = awaiting
	for range 3 { // The scheduler may skip the other goroutine once.
		batch.lastYield -= 1e9
		batch.Load(0)
	}
	if !ran.Load() {
		t.Error("the batch kept its thread")
	}
}
