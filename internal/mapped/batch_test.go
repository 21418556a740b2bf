package mapped

import (
	"runtime"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/bitstore/bitstore/internal/osfile"
)

func openForBatches(t *testing.T, access Access) *File {
	path := scratchPath(t)
	check(t, commit(path, 8, Storage{}))
	f := openBitmap(t, path, Options{Access: access})
	f.cold.Store(true)
	return f
}

func TestABatchIsColdAfterOneThatWaited(t *testing.T) {
	f := openForBatches(t, RandomAccess)
	const many = 1 << 30 // lookups, so that the batch is fast for its size
	first := f.BeginBatch(Reading)
	f.EndBatch(first, many)
	second := f.BeginBatch(Reading)
	second.start -= 1e9
	f.EndBatch(second, 100)
	if third := f.BeginBatch(Reading); !first.cold || second.cold || !third.cold {
		t.Errorf("cold at first: %v; after a fast batch: %v; after a slow one: %v", first.cold, second.cold, third.cold)
	}
}

func TestHowAColdBatchLoadsItsPages(t *testing.T) {
	request, await := osfile.Op(osfile.WillNeed), osfile.Op(osfile.Populate)
	for _, c := range []struct {
		access Access
		use    Use
		want   []osfile.Op
	}{
		{RandomAccess, Reading, []osfile.Op{request, request, await, await}},
		{RandomAccess, Writing, []osfile.Op{request, request, await, await}},
		{ReadAheadAccess, Reading, []osfile.Op{await, await}},
		{ReadAheadAccess, Writing, nil},
	} {
		batch := openForBatches(t, c.access).BeginBatch(c.use)
		calls := callsOf(func() {
			for batch.NextPass() {
				batch.Load(1)
				batch.Load(7)
			}
		})
		if !slices.Equal(calls, c.want) {
			t.Errorf("access %v, writing %v: the calls are %q, want %q", c.access, c.use, calls, c.want)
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
	for batch.NextPass() { // The scheduler may skip the other goroutine once, but not twice.
		batch.lastYield -= 1e9
		batch.Load(0)
	}
	if !ran.Load() {
		t.Error("the batch kept its thread")
	}
}
