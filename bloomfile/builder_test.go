package bloomfile_test

import (
	"bytes"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"sync"
	"testing"

	"github.com/bitstore/bitstore/bloomfile"
)

func TestBuildsAreByteIdentical(t *testing.T) {
	keys := keysOf(0, 40_000)
	eachShape(t, func(t *testing.T, c bloomfile.Config) {
		// Enough bits for several regions, in memory too.
		c.Bits, c.Hashes, c.Capacity, c.FPRate = 40_000_001, must(c.Plan()).K, 0, 0
		want := must(os.ReadFile(build(t, tempPath(t), c, keys, nil)))

		spilled := c
		spilled.Memory, spilled.Sparse = 1<<20, true
		dir := t.TempDir()
		if !bytes.Equal(must(os.ReadFile(build(t, dir+"/f", spilled, keys, nil))), want) || len(must(os.ReadDir(dir))) != 1 {
			t.Error("a build through the disk differs, or left a file")
		}

		path := tempPath(t)
		b := must(bloomfile.NewBuilder(path, c))
		var adders sync.WaitGroup
		adders.Go(func() { must(0, b.AddManyStrings(textsOf(keys[20_000:]))) })
		adders.Go(func() {
			for i := 9999; i >= 0; i-- {
				must(0, errors.Join(b.Add(keys[i]), b.AddString(string(keys[10_000+i]))))
			}
		})
		adders.Wait()
		check(t, b.Commit())
		if !bytes.Equal(must(os.ReadFile(path)), want) {
			t.Error("a build in another order differs")
		}

		live := keep(t, must(bloomfile.Create(tempPath(t), c)))
		check(t, live.AddMany(keys, nil))
		if !must(bloomfile.Equal(live, keep(t, must(bloomfile.Open(path))))) {
			t.Error("a live filter of the same keys has other bits")
		}
	})
}

func TestBuildsThatFillTheirBuckets(t *testing.T) {
	keys := keysOf(0, 300_000)
	for _, c := range []bloomfile.Config{
		{Capacity: 300_000, FPRate: 0.01},
		{Capacity: 300_000, FPRate: 1e-6},
		{Capacity: 300_000, FPRate: 0.1, Width: 4, Layout: bloomfile.Classic},
	} {
		inMemory := must(os.ReadFile(build(t, tempPath(t), c, keys, nil)))
		c.Memory = 64 << 10
		if !bytes.Equal(must(os.ReadFile(build(t, tempPath(t), c, keys, nil))), inMemory) {
			t.Errorf("%+v: a build through the disk differs", c)
		}
		found := make([]bool, len(keys))
		if c.Width > 0 {
			check(t, must(bloomfile.OpenCountingBytes(inMemory, bloomfile.Verify())).HasMany(keys, found))
		} else {
			check(t, must(bloomfile.OpenBytes(inMemory, bloomfile.Verify())).HasMany(keys, found))
		}
		if i := slices.Index(found, false); i >= 0 {
			t.Errorf("%+v: %q was lost", c, keys[i])
		}
	}
}

func TestBuilderPublishesOnlyAtCommit(t *testing.T) {
	path := tempPath(t)
	b := must(bloomfile.NewBuilder(path, small))
	check(t, errors.Join(b.AddString("a"), b.Close(), b.Close()))
	wantEmpty(t, filepath.Dir(path))
	wantError(t, b.AddString("a"), fs.ErrClosed, path)
	wantError(t, b.Commit(), fs.ErrClosed, path)

	empty := built(t, small, nil, nil)
	if s := must(empty.Stats()); !s.Sealed || s.Items != 0 || s.SetBits != 0 || s.EstimatedFPRate != 0 {
		t.Errorf("an empty build: %+v", s)
	}
	wantAll(t, empty, keysOf(0, 100), false)
}

func TestBuilderReplacesOnlyOurFiles(t *testing.T) {
	path, notes := tempPath(t), []byte("my notes\n")
	b := must(bloomfile.NewBuilder(path, small))
	check(t, os.WriteFile(path, notes, 0o600))
	wantError(t, b.Commit(), bloomfile.ErrNotBitstore, path, "not replaced")
	_, err := bloomfile.NewBuilder(path, small)
	wantError(t, err, bloomfile.ErrNotBitstore)
	if !bytes.Equal(must(os.ReadFile(path)), notes) || len(must(os.ReadDir(filepath.Dir(path)))) != 1 {
		t.Error("the file was touched, or another was left beside it")
	}
}

func TestAllowlistMakesTheFilterExact(t *testing.T) {
	members, others := keysOf(0, 10_000), keysOf(10_000, 40_000)
	eachShape(t, func(t *testing.T, c bloomfile.Config) {
		c.Bits, c.Hashes, c.Capacity, c.FPRate = 65536, must(c.Plan()).K, 0, 0
		wrong := uint64(trues(answers(t, built(t, c, members, nil), others)))
		path := build(t, tempPath(t), c, members, append(others, others[:5000]...))
		f := keep(t, must(bloomfile.Open(path)))
		wantAll(t, f, members, true)
		wantAll(t, f, others, false)
		if got := must(f.Stats()).Allowlist; got != wrong || wrong < 1000 {
			t.Errorf("%d entries for %d false positives", got, wrong)
		}
		check(t, f.Close())
		if dropped := must(bloomfile.Unseal(path)); dropped != wrong {
			t.Errorf("Unseal dropped %d of %d", dropped, wrong)
		}
		if got := trues(answers(t, keep(t, must(bloomfile.Open(path))), others)); uint64(got) != wrong {
			t.Errorf("after Unseal, %d false positives, want %d", got, wrong)
		}
	})
}

func TestKeyOnBothListsIsAnError(t *testing.T) {
	path, c := tempPath(t), small
	b := must(bloomfile.NewBuilder(path, c))
	wantError(t, b.Except(nil), nil, "Config.Allowlist")
	check(t, b.Close())

	c.Allowlist, c.Keys = true, bloomfile.Lower
	b = must(bloomfile.NewBuilder(path, c))
	check(t, errors.Join(b.ExceptString("KEY-77"), b.AddMany(keysOf(0, 1000)), b.ExceptManyStrings([]string{"x"})))
	wantError(t, b.Commit(), nil, path, `"key-77" is both added and excepted`)
	wantEmpty(t, filepath.Dir(path))
}

func TestBodyThatTakesAllTheMemoryLeavesLittleToBuckets(t *testing.T) {
	const size = 16 << 20
	b := must(bloomfile.NewBuilder(tempPath(t), bloomfile.Config{Bits: 8 * size, Hashes: 4, Sparse: true, Memory: size}))
	defer func() { check(t, b.Close()) }()
	keys := keysOf(0, 4096)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	for range 80 {
		check(t, b.AddMany(keys))
	}
	runtime.ReadMemStats(&after)
	if extra := after.TotalAlloc - before.TotalAlloc; extra > size/16 {
		t.Errorf("%d bytes were allocated beside a body of Config.Memory", extra)
	}
}
