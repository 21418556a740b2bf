package bloomfile_test

import (
	"errors"
	"os"
	"runtime"
	"sync/atomic"
	"testing"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/internal/osfile"
)

// These tests make something happen at one exact call to the system.

// atFirst calls fn just before the first call op that follows. fn may make such calls too.
func atFirst(t *testing.T, op osfile.Op, otherwise osfile.Hook, fn func()) {
	var done atomic.Bool
	t.Cleanup(osfile.Intercept(func(called osfile.Op, path string) error {
		if called == op && !done.Swap(true) {
			fn()
		}
		if otherwise != nil {
			return otherwise(called, path)
		}
		return nil
	}))
}

func TestAWriterThatOpensDuringAReplacementGetsTheNewFile(t *testing.T) {
	path, next := tempPath(t), tempPath(t)
	check(t, errors.Join(must(bloomfile.Create(path, small)).Close(), must(bloomfile.Create(next, small)).Close()))
	var replacing error
	atFirst(t, osfile.OpLock, nil, func() { replacing = os.Rename(next, path) })
	f := keep(t, must(bloomfile.Open(path, bloomfile.Writable())))
	if replacing != nil {
		t.Skip("this system does not replace a file that is open")
	}
	if must(f.AddString("key")); !must(keep(t, must(bloomfile.Open(path))).HasString("key")) {
		t.Error("the key went to the file that was replaced")
	}
}

// Where blocks cannot be reserved by a call, a writer touches each page, and another may be using them by then.
func TestALateGrowthWithoutPreallocationLosesNoKey(t *testing.T) {
	path := tempPath(t)
	late, other := keep(t, must(bloomfile.Create(path, growing))), keep(t, must(bloomfile.Open(path, bloomfile.Writable())))
	unsupported := func(op osfile.Op, _ string) error {
		if op == osfile.OpAllocate {
			return errors.ErrUnsupported
		}
		return nil
	}
	atFirst(t, osfile.OpMap, unsupported, func() { check(t, other.AddManyUint64(numbers(5000, 3000), nil)) })
	if check(t, late.AddManyUint64(numbers(0, 2500), nil)); present(t, late, 5000, 3000) != 3000 {
		t.Error("the other writer's keys are lost")
	}
}

func TestCloseReportsATruncationOfStagesThatItHadNotSeen(t *testing.T) {
	path := tempPath(t)
	idle, other := must(bloomfile.Create(path, growing)), must(bloomfile.Open(path, bloomfile.Writable()))
	first := idle.Plan().FileSize
	check(t, errors.Join(other.AddManyUint64(numbers(0, 5000), nil), other.Close()))
	if os.Truncate(path, int64(first)) != nil {
		check(t, idle.Close())
		t.Skip("this system does not let a mapped file be cut")
	}
	wantError(t, idle.Close(), bloomfile.ErrChanged)
}

// A file that is cut to nothing has no data, just like a file of holes.
func TestUnionNoticesATruncationOfItsInput(t *testing.T) {
	path, out := tempPath(t), tempPath(t)
	f := must(bloomfile.Create(path, bloomfile.Config{Bits: 1 << 26, Hashes: 3, Sparse: true}))
	defer f.Close()
	must(f.AddString("key"))
	var cutting error
	atFirst(t, osfile.OpTruncate, nil, func() { cutting = os.Truncate(path, 0) })
	if _, err := bloomfile.Union(out, f); cutting == nil {
		wantError(t, err, bloomfile.ErrChanged)
	}
}

func TestUnionIsSparseOnlyIfAllItsInputsAre(t *testing.T) {
	c := bloomfile.Config{Bits: 1 << 23, Hashes: 3}
	dense := keep(t, must(bloomfile.Create(tempPath(t), c)))
	c.Sparse = true
	sparse, reserved := keep(t, must(bloomfile.Create(tempPath(t), c))), false
	atFirst(t, osfile.OpAllocate, nil, func() { reserved = true })
	if must(bloomfile.Union(tempPath(t), sparse, dense)); !reserved && runtime.GOOS == "linux" {
		t.Error("the union reserved no blocks")
	}
}
