package mmbits

import (
	"io/fs"
	"os"
	"runtime"
	"testing"
)

// reads and writes hold one use of every call that touches a bitmap's body.
func reads(t tester, b *Bitmap) map[string]error {
	other := live(t, Config{Max: 99})
	var iteration error
	for _, iteration = range b.All() { //nolint:revive // Only the last pair matters.
	}
	last := b.values.Max
	return map[string]error{
		"Has": got(b.Has(last)).err, "Has outside": got(b.Has(-1)).err, "HasMany": b.HasMany([]int64{last}, make([]bool, 1)),
		"Count": got(b.Count()).err, "CountRange": got(b.CountRange(1, 2)).err, "Select": found(b.Select(0)).err,
		"Lowest": found(b.Lowest()).err, "Highest": found(b.Highest()).err, "NextSet": found(b.NextSet(last)).err,
		"NextClear": found(b.NextClear(last)).err, "All": iteration, "Equal": got(Equal(other, b)).err,
		"IntersectCount": got(IntersectCount(other, b)).err, "UnionCount": got(UnionCount(b, other)).err,
		"Union": Union(newPath(t), Config{}, b), "DiffWith": other.DiffWith(b), "Density": b.Density(make([]float64, 2)),
		"Verify": b.Verify(),
	}
}

func writes(t tester, b *Bitmap) map[string]error {
	return map[string]error{
		"Set": got(b.Set(1)).err, "Clear": got(b.Clear(1)).err, "Flip": got(b.Flip(1)).err, "SetMany": b.SetMany([]int64{1}, nil),
		"SetRange": got(b.SetRange(1, 2)).err, "ClearRange": got(b.ClearRange(1, 2)).err, "Claim": found(b.Claim(0)).err,
		"UnionWith": b.UnionWith(live(t, Config{Max: 99})),
	}
}

func allFail(t *testing.T, results map[string]error, cause error, path string) {
	t.Helper()
	for name, err := range results {
		t.Run(name, func(t *testing.T) { fails(t, err, cause, path) })
	}
}

func TestEveryCallFailsAfterClose(t *testing.T) {
	path := newPath(t)
	b := got(Create(path, Config{Max: 9_999_999})).must(t)
	succeed(t, b.Close())
	allFail(t, reads(t, b), fs.ErrClosed, path)
	allFail(t, writes(t, b), fs.ErrClosed, path)
}

func TestEveryCallFailsAfterTruncation(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows does not truncate a mapped file")
	}
	for _, size := range []int64{0, 4096 + 1_249_000} { // The second cut is within the last page.
		path := newPath(t)
		b := got(Create(path, Config{Max: 9_999_999})).must(t)
		defer b.Close()
		got(b.Set(9_999_999)).is(t, true)
		succeed(t, os.Truncate(path, size))
		allFail(t, reads(t, b), ErrChanged, path)
		allFail(t, writes(t, b), ErrChanged, path)
	}
}

func TestLoopBodyMayClose(t *testing.T) {
	b := got(Open(build(t, newPath(t), Config{Max: 999_999}, 1, 999_999))).must(t)
	var last error
	for _, last = range b.All() {
		if last == nil {
			succeed(t, b.Close())
		}
	}
	fails(t, last, fs.ErrClosed)
}

func TestSealAndUnseal(t *testing.T) {
	path := newPath(t)
	b := got(Create(path, Config{Max: 99})).must(t)
	got(b.Set(7)).is(t, true)
	reader := got(Open(path)).must(t)
	got(reader.Has(7)).is(t, true)
	allFail(t, writes(t, reader), ErrReadOnly, path)
	succeed(t, reader.Close())

	succeed(t, b.Seal())
	allFail(t, writes(t, b), ErrSealed, path)
	for name, err := range reads(t, b) {
		if err != nil {
			t.Errorf("%s after Seal: %v", name, err)
		}
	}
	succeed(t, b.Close())
	fails(t, got(Open(path, Writable())).err, ErrSealed)

	succeed(t, Unseal(path))
	b = open(t, path, Writable())
	got(b.Set(8)).is(t, true)
	same(t, collect(t, b.All()), []int64{7, 8})
}

func TestOpeningWhatDoesNotMatch(t *testing.T) {
	bitmap, counters := live(t, Config{Max: 99}).file.Path, liveCounters(t, Config{Max: 99}).file.Path
	fails(t, got(Create(bitmap, Config{Max: 99})).err, fs.ErrExist)
	fails(t, got(Open(counters)).err, ErrWrongKind)
	fails(t, got(OpenCounters(bitmap)).err, ErrWrongKind)
	fails(t, got(OpenOrCreate(bitmap, Config{Min: 1, Max: 100})).err, ErrIncompatible, "0..99", "1..100")
	fails(t, got(OpenOrCreate(bitmap, Config{Max: 99, Keys: IPv4})).err, ErrIncompatible, "key form")
	fails(t, got(OpenOrCreateCounters(counters, Config{Max: 99, Width: 8})).err, ErrIncompatible, "width")
}

func TestOpenBytesAtAnyAlignment(t *testing.T) {
	vs := []int64{0, 64, 9999}
	bitmap := contents(t, build(t, newPath(t), Config{Max: 9999}, vs...))
	counters := contents(t, build(t, newPath(t), Config{Max: 9999, Width: 4}, 5, 5))
	for offset := range 8 {
		shifted := func(data []byte) []byte { return append(make([]byte, offset), data...)[offset:] }
		b := got(OpenBytes(shifted(bitmap), Verify())).must(t)
		same(t, collect(t, b.All()), vs)
		got(IntersectCount(b, b)).is(t, 3)
		fails(t, got(b.Set(1)).err, ErrReadOnly)
		got(got(OpenCountersBytes(shifted(counters), Verify())).must(t).Count(5)).is(t, 2)
	}
	bitmap[5000] ^= 1
	fails(t, got(OpenBytes(bitmap, Verify())).err, ErrCorrupt)
}

func TestBitsPastTheRangeAreNeverValues(t *testing.T) {
	data := contents(t, live(t, Config{Max: 9}, 3).file.Path)
	data[4096+7] = 0x80
	b := got(OpenBytes(data)).must(t)
	fails(t, b.Verify(), ErrCorrupt)
	same(t, collect(t, b.All()), []int64{3})
	found(b.Highest()).is(t, hit{3, true})
	found(b.Select(1)).is(t, hit{})
	got(b.Count()).is(t, 1)
	got(live(t, Config{Max: 999}, 3, 63).SubsetOf(b)).is(t, false)
}

func TestFollowerOutlastsABadReplacement(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("not every Windows can rename over a mapped file")
	}
	path := build(t, newPath(t), Config{Max: 99}, 1)
	w := got(Follow(path)).must(t)
	defer w.Close()
	damaged := contents(t, build(t, newPath(t), Config{Max: 99}, 2))
	damaged[4096] ^= 1
	succeed(t, os.WriteFile(path+".new", damaged, 0o666))
	succeed(t, os.Rename(path+".new", path))
	fails(t, w.Reload(), ErrCorrupt)
	got(w.Has(1)).is(t, true)

	succeed(t, os.Rename(build(t, path+".new", Config{Max: 999}, 500), path))
	succeed(t, w.Reload())
	answers := make([]bool, 2)
	succeed(t, w.HasMany([]int64{1, 500}, answers))
	same(t, answers, []bool{false, true})
	s, err := w.Stats()
	got(s.Range.Max, err).is(t, 999)
}

func TestDensity(t *testing.T) {
	b := live(t, Config{Min: 100, Max: 499})
	got(b.SetRange(200, 349)).is(t, 150)
	parts := make([]float64, 4)
	succeed(t, b.Density(parts))
	same(t, parts, []float64{0, 1, 0.5, 0})
}
