//go:build linux && !386 && !arm

package mmbits

import (
	"os"
	"syscall"
	"testing"
)

func diskUse(t *testing.T, path string) int64 {
	t.Helper()
	var stat syscall.Stat_t
	succeed(t, syscall.Stat(path, &stat))
	return stat.Blocks * 512
}

// On tmpfs, unlike on a disk, merely reading a hole through a mapping fills it.
func TestScansOfASparseFileDoNotFillItIn(t *testing.T) {
	if dir, err := os.MkdirTemp("/dev/shm", "mmbits"); err == nil { //nolint:usetesting // It has to be on tmpfs.
		t.Cleanup(func() { succeed(t, os.RemoveAll(dir)) })
		t.Setenv("TMPDIR", dir)
	}
	vs := []int64{1 << 20, 13_800_138_000, 99_999_999_999, 1 << 39}
	b := live(t, Config{Min: -5, Max: 1 << 40, Sparse: true}, vs...)
	other := open(t, build(t, newPath(t), Config{Min: 1000, Max: 1 << 41, Sparse: true}, vs[1], 1<<41))
	before := diskUse(t, b.file.Path)

	same(t, collect(t, b.All()), vs)
	got(b.Count()).is(t, 4)
	got(b.Rank(1<<38)).is(t, 3)
	found(b.Lowest()).is(t, hit{vs[0], true})
	found(b.Highest()).is(t, hit{vs[3], true})
	found(b.NextSet(vs[1]+1)).is(t, hit{vs[2], true})
	found(b.Select(3)).is(t, hit{vs[3], true})
	got(Equal(b, other)).is(t, false)
	for i, want := range []uint64{5, 1, 3, 4} {
		path := newPath(t)
		got(operations[i].count(b, other)).is(t, want)
		succeed(t, operations[i].publish(path, Config{}, b, other))
		got(open(t, path).Count()).is(t, want)
		if used := diskUse(t, path); used > 64*before {
			t.Errorf("the %s takes %d bytes of disk", operations[i].name, used)
		}
	}
	succeed(t, b.IntersectWith(other))
	got(b.ClearRange(-5, 1<<40)).is(t, 1)
	succeed(t, b.Seal())
	got(diskUse(t, b.file.Path), nil).is(t, before)
}
