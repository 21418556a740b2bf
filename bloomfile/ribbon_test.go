package bloomfile_test

import (
	"bytes"
	"errors"
	"io/fs"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/format"
)

var ribbon = bloomfile.Config{Layout: bloomfile.Ribbon, FPRate: 0.01}

func TestRibbonHoldsItsKeysAtItsRate(t *testing.T) {
	others := keysOf(1e6, 1e6+50_000)
	for _, n := range []int{0, 1, 500, 30_000} {
		members := keysOf(0, n)
		f := built(t, ribbon, slices.Concat(members, members[:n/2]), nil)
		wantAll(t, f, members, true)

		s, sized := must(f.Stats()), ribbon
		sized.Capacity = max(uint64(n), 1)
		if s.Kind != format.RibbonFilter || !s.Sealed || s.Items != uint64(n) || s.EstimatedItems != s.Items || s.OverCapacity ||
			s.EstimatedFPRate > ribbon.FPRate || s.FileSize != must(sized.Plan()).FileSize {
			t.Errorf("%d keys: %+v", n, s)
		}
		found, expected := make([]bool, len(others)), s.EstimatedFPRate*float64(len(others))
		check(t, f.HasMany(others, found))
		wantNear(t, "the number of false positives", uint64(trues(found)), uint64(expected), 4*math.Sqrt(expected))
		if forecast := s.FPRateAt(s.Items); n == 30_000 && math.Abs(forecast/s.EstimatedFPRate-1) > 0.05 {
			t.Errorf("the exact rate is %v, but the plan says %v", s.EstimatedFPRate, forecast)
		}
	}
}

// With the least memory, every bucket is spilled, and is too large to sort at once.
func TestRibbonDependsOnlyOnTheSetOfKeys(t *testing.T) {
	numbers := make([]uint64, 100_000)
	for i := range numbers {
		numbers[i] = uint64(i)
	}
	bytesOf := func(memory uint64, batches ...[]uint64) []byte {
		path := tempPath(t)
		b := must(bloomfile.NewBuilder(path, bloomfile.Config{Layout: bloomfile.Ribbon, FPRate: 1e-3, Seed: 9, Memory: memory}))
		for _, batch := range batches {
			check(t, b.AddManyUint64(batch))
		}
		check(t, errors.Join(b.Commit(), b.Close()))
		if left := must(os.ReadDir(filepath.Dir(path))); len(left) != 1 {
			t.Errorf("left behind: %v", left)
		}
		return must(os.ReadFile(path))
	}
	want := bytesOf(0, numbers)
	rand.New(rand.NewPCG(1, 2)).Shuffle(len(numbers), func(i, j int) { numbers[i], numbers[j] = numbers[j], numbers[i] })
	for _, memory := range []uint64{1, 1 << 20, 8 << 20} {
		if !bytes.Equal(bytesOf(memory, numbers[:100], numbers, numbers[:70_000]), want) {
			t.Errorf("another order, with repeats, gives other bytes in %d bytes of memory", memory)
		}
	}
	f, found := keep(t, must(bloomfile.OpenBytes(want))), make([]bool, len(numbers))
	if check(t, f.HasManyUint64(numbers, found)); trues(found) != len(numbers) || must(f.Items()) != uint64(len(numbers)) {
		t.Errorf("%d of %d keys are present, and there are %d items", trues(found), len(numbers), must(f.Items()))
	}
}

func TestRibbonWithACapacityHasThePlannedSize(t *testing.T) {
	c := ribbon
	c.Capacity = 10_000
	// The last is more keys than its pages have bits.
	for _, n := range []int{0, 10_000, 20_000, 120_000} {
		members := keysOf(0, n)
		f := built(t, c, members, nil)
		wantAll(t, f, members[:min(n, 5000)], true)
		s := must(f.Stats())
		if over := n > 10_000; s.Plan != must(c.Plan()) || s.Items != uint64(n) || s.OverCapacity != over || s.EstimatedFPRate > c.FPRate != over {
			t.Errorf("%d keys: %+v", n, s)
		}
	}
	within := must(c.PlanWithin(100_000))
	if f := built(t, bloomfile.Config{Layout: bloomfile.Ribbon, Capacity: c.Capacity, Bits: within.M}, nil, nil); f.Plan() != within || within.FileSize != 23*4096+4104 {
		t.Errorf("the file has %+v, and the plan within 100 kB %+v", f.Plan(), within)
	}
}

func TestRibbonServesKeyFormsLabelsAndExceptions(t *testing.T) {
	c := bloomfile.Config{Layout: bloomfile.Ribbon, FPRate: 0.1, Keys: bloomfile.Upper, Seed: 5, Labels: map[string]string{"version": "7"}}
	members, others := keysOf(0, 20_000), keysOf(20_000, 25_000)
	path := build(t, tempPath(t), c, members, others)
	follower := must(bloomfile.Follow(path))
	defer follower.Close()
	file := keep(t, must(bloomfile.Open(path, bloomfile.Verify())))
	for _, f := range []asker{file, follower, keep(t, must(bloomfile.OpenBytes(must(os.ReadFile(path)))))} {
		wantAll(t, f, [][]byte{[]byte("KEY-1"), []byte("Key-19999")}, true)
		wantAll(t, f, others, false)
	}
	if s := must(file.Stats()); s.Labels["version"] != "7" || s.Allowlist < 100 {
		t.Errorf("%+v: want the label and an allowlist", s)
	}

	for _, form := range []bloomfile.KeyForm{bloomfile.Hex, bloomfile.Int32LE, bloomfile.Int64LE, bloomfile.UTF16LE, bloomfile.Uint64LE, bloomfile.MD5, bloomfile.SHA1} {
		text := func(i int) string { return strings.Repeat("0", max(2*form.KeySize()-2, 0)) + strconv.Itoa(i) }
		b := must(bloomfile.NewBuilder(path+form.String(), bloomfile.Config{Layout: bloomfile.Ribbon, FPRate: 1e-9, Keys: form}))
		check(t, errors.Join(b.AddString(text(42)), b.Commit()))
		f := keep(t, must(bloomfile.Open(path+form.String())))
		if !must(f.HasString(text(42))) || !must(f.Has(must(form.AppendKey(nil, []byte(text(42)))))) || must(f.HasString(text(43))) {
			t.Errorf("%v: the filter does not hold just its key", form)
		}
	}
}

func TestRibbonRefusesChange(t *testing.T) {
	path := build(t, tempPath(t), ribbon, keysOf(0, 10), nil)
	before, fresh := must(os.ReadFile(path)), tempPath(t)
	f, plain := keep(t, must(bloomfile.Open(path))), keep(t, must(bloomfile.New(small)))

	second := func(_ uint64, err error) error { return err }
	opening := func(_ *bloomfile.Filter, err error) error { return err }
	_, added := f.AddString("new")
	for _, c := range []struct{ err, cause error }{
		{opening(bloomfile.Create(fresh, ribbon)), bloomfile.ErrBadConfig},
		{opening(bloomfile.OpenOrCreate(fresh, ribbon)), bloomfile.ErrBadConfig},
		{opening(bloomfile.New(ribbon)), bloomfile.ErrBadConfig},
		{opening(bloomfile.Open(path, bloomfile.Writable())), bloomfile.ErrSealed},
		{second(bloomfile.Unseal(path)), bloomfile.ErrWrongKind},
		{added, bloomfile.ErrSealed},
		{f.AddMany(keysOf(0, 2), nil), bloomfile.ErrReadOnly},
	} {
		wantError(t, c.err, c.cause, "ribbon filter", "all its keys", "paged")
	}
	for _, err := range []error{second(bloomfile.Union(fresh, f, f)), bloomfile.Intersect(fresh, plain, f), second(plain.UnionWith(f))} {
		wantError(t, err, bloomfile.ErrWrongKind, "ribbon filter cannot be combined", "all the keys")
	}
	wantEmpty(t, filepath.Dir(fresh))
	if check(t, f.SaveAs(fresh)); !bytes.Equal(must(os.ReadFile(path)), before) || !bytes.Equal(must(os.ReadFile(fresh)), before) {
		t.Error("the file has changed, or its copy differs")
	}

	check(t, f.Close())
	_, asked := f.HasString("key-1")
	_, added = f.AddString("key-1")
	_, described := f.Stats()
	for _, err := range []error{asked, added, described, f.HasMany(keysOf(0, 2), make([]bool, 2))} {
		wantError(t, err, fs.ErrClosed)
	}
}

func TestRibbonConfigErrors(t *testing.T) {
	dir := t.TempDir()
	for says, c := range map[string]bloomfile.Config{
		"rate 0":              {},
		"at least 1e-18":      {FPRate: 1e-30},
		"no number of hashes": {FPRate: 0.01, Hashes: 3},
		"not both":            {FPRate: 0.01, Bits: 1 << 20},
		"overflow":            {FPRate: 0.01, Capacity: math.MaxUint64},
		"1 bit":               {FPRate: 0.01, Width: 4},
	} {
		c.Layout = bloomfile.Ribbon
		_, err := bloomfile.NewBuilder(filepath.Join(dir, "f"), c)
		wantError(t, err, bloomfile.ErrBadConfig, says)
	}
	_, err := bloomfile.NewCountingBuilder(filepath.Join(dir, "f"), ribbon)
	wantError(t, err, bloomfile.ErrBadConfig, "counting filter cannot have the ribbon layout")
	_, err = ribbon.Plan()
	wantError(t, err, bloomfile.ErrBadConfig, "capacity")
	wantEmpty(t, dir)
}

// These files must never change, for the reason that TestGoldenFiles gives.
func TestGoldenRibbonFiles(t *testing.T) {
	members := keysOf(0, 9000)
	for name, g := range map[string]struct {
		config bloomfile.Config
		except [][]byte
	}{
		"ribbon":           {config: bloomfile.Config{FPRate: 1e-3}},
		"ribbon-allowlist": {bloomfile.Config{Capacity: 9000, FPRate: 0.2, Seed: 0x0123456789abcdef, Keys: bloomfile.Upper}, keysOf(9000, 10_000)},
		"ribbon-wide":      {config: bloomfile.Config{FPRate: 1e-9, Labels: map[string]string{"name": "golden"}}},
	} {
		path := filepath.Join("testdata", name+".bits")
		g.config.Layout = bloomfile.Ribbon
		if _, err := os.Stat(path); err != nil && *addGolden {
			build(t, path, g.config, members, g.except)
		}
		if !bytes.Equal(must(os.ReadFile(build(t, tempPath(t), g.config, members, g.except))), must(os.ReadFile(path))) {
			t.Errorf("%s: a build gives other bytes", path)
		}
		wantAll(t, keep(t, must(bloomfile.Open(path))), members, true)
	}
}
