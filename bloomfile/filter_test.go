package bloomfile_test

import (
	"bytes"
	"errors"
	"io/fs"
	"math"
	"os"
	"slices"
	"sync"
	"testing"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/format"
)

func TestLifeOfAFilter(t *testing.T) {
	eachShape(t, func(t *testing.T, c bloomfile.Config) {
		c.Labels = map[string]string{"source": "test"}
		path, keys := tempPath(t), keysOf(0, 4000)
		w := keep(t, must(bloomfile.Create(path, c)))
		r := keep(t, must(bloomfile.Open(path)))
		wantAll(t, r, keys, false)

		isNew := make([]bool, len(keys))
		for i := range 1000 {
			isNew[i], isNew[1000+i] = must(w.Add(keys[i])), must(w.AddString(string(keys[1000+i])))
		}
		check(t, errors.Join(w.AddMany(keys[2000:3000], isNew[2000:]), w.AddManyStrings(textsOf(keys[3000:]), isNew[3000:]), w.Sync()))
		wantAll(t, r, keys, true)
		added := uint64(trues(isNew))
		wantNear(t, "keys told new", added, 4000, 3)

		before := must(os.ReadFile(path))
		check(t, w.AddMany(keys, isNew))
		if trues(isNew) > 0 || must(w.Add(keys[0])) || !bytes.Equal(before, must(os.ReadFile(path))) {
			t.Error("adding keys again changed something")
		}

		live := must(r.Stats())
		check(t, errors.Join(w.Seal(), w.Seal()))
		sealed := must(r.Stats())
		if live.Sealed || !sealed.Sealed || sealed.SetBits != live.SetBits || sealed.Items != added || sealed.Labels["source"] != "test" || sealed.Plan != must(c.Plan()) {
			t.Errorf("live %+v\nsealed %+v", live, sealed)
		}
		wantNear(t, "EstimatedItems", sealed.EstimatedItems, 4000, 50)
		if want := sealed.FPRateAt(4000); math.Abs(sealed.EstimatedFPRate/want-1) > 0.2 {
			t.Errorf("EstimatedFPRate = %g, want about %g", sealed.EstimatedFPRate, want)
		}
		wantAll(t, w, keys, true)
		check(t, errors.Join(w.Close(), r.Close()))

		must(bloomfile.Unseal(path))
		w = keep(t, must(bloomfile.OpenOrCreate(path, c)))
		wantAll(t, w, keys, true)
		if !must(w.AddString("one more")) || must(w.Items()) != added+1 {
			t.Errorf("after Unseal, Items = %d, want %d", must(w.Items()), added+1)
		}
	})
}

func TestRepeatInABatchIsNewOnce(t *testing.T) {
	eachShape(t, func(t *testing.T, c bloomfile.Config) {
		f, isNew := keep(t, must(bloomfile.Create(tempPath(t), c))), make([]bool, 5)
		check(t, f.AddManyStrings([]string{"a", "", "a", "b", ""}, isNew))
		if want := []bool{true, true, false, true, false}; !slices.Equal(isNew, want) {
			t.Errorf("isNew = %v, want %v", isNew, want)
		}
	})
}

type adder interface {
	asker
	AddMany(keys [][]byte, isNew []bool) error
	Add(key []byte) (bool, error)
}

func TestRacingAddsHaveOneWinner(t *testing.T) {
	eachShape(t, func(t *testing.T, c bloomfile.Config) {
		c.Capacity = 200_000
		for _, f := range []adder{keep(t, must(bloomfile.Create(tempPath(t), c))), keep(t, must(bloomfile.CreateCounting(tempPath(t), c)))} {
			keys, told := keysOf(0, 10_000), make([][]bool, 4)
			var racers sync.WaitGroup
			for r := range told {
				told[r] = make([]bool, len(keys))
				racers.Go(func() {
					for i := 0; i < len(keys); i += 2 {
						told[r][i] = must(f.Add(keys[i]))
						must(0, f.AddMany(keys[i+1:i+2], told[r][i+1:]))
					}
				})
			}
			racers.Wait()
			wins := 0
			for i := range keys {
				n := trues([]bool{told[0][i], told[1][i], told[2][i], told[3][i]})
				if wins += n; n > 1 {
					t.Fatalf("%d callers were told that %q is new", n, keys[i])
				}
			}
			wantNear(t, "keys with a winner", uint64(wins), uint64(len(keys)), 2)
			wantAll(t, f, keys, true)
		}
	})
}

func TestKeyFormsApply(t *testing.T) {
	for _, c := range []struct {
		form             bloomfile.KeyForm
		added, same, raw string
		other, bad       string
	}{
		{bloomfile.Text, "Key ", "Key ", "Key ", "Key", ""},
		{bloomfile.Lower, "ÉCOLE", "École", "ÉcOlE", "école", ""},
		{bloomfile.Upper, "beef", "BEEF", "bEEf", "beet", ""},
		{bloomfile.Hex, "BEEF", "beef", "\xbe\xef", "beee", "beet"},
		{bloomfile.Int32LE, "258", "+0258", "\x02\x01\x00\x00", "259", "1e3"},
		{bloomfile.Int64LE, "-1", " -1", "\xff\xff\xff\xff\xff\xff\xff\xff", "1", "1,000"},
		{bloomfile.UTF16LE, "hé", "hé", "h\x00\xe9\x00", "he", "h\xe9"},
	} {
		config, path := small, tempPath(t)
		config.Keys = c.form
		f := keep(t, must(bloomfile.Create(path, config)))
		must(f.AddString(c.added))
		found := make([]bool, 3)
		check(t, errors.Join(f.HasManyStrings([]string{c.same, c.other}, found), f.HasMany([][]byte{[]byte(c.raw)}, found[2:])))
		if !slices.Equal(found, []bool{true, false, true}) || !must(f.HasString(c.same)) || !must(f.Has([]byte(c.raw))) || must(f.Add([]byte(c.raw))) {
			t.Errorf("%v: batch answers %v, or a single call was wrong", c.form, found)
		}
		if c.bad != "" {
			_, err := f.HasString(c.bad)
			wantError(t, err, nil, path, "the key is not")
			wantError(t, f.AddManyStrings([]string{c.other, c.bad}, nil), nil, path, "index 1")
			if !must(f.HasString(c.other)) {
				t.Errorf("%v: the key before the bad one was not added", c.form)
			}
		}
	}
}

func TestBadConfigLeavesNoFile(t *testing.T) {
	for says, configs := range map[string][]bloomfile.Config{
		"capacity is 0":       {{}, {FPRate: 0.01}},
		"not between 0 and 1": {{Capacity: 1}, {Capacity: 1, FPRate: 1}, {Capacity: 1, FPRate: math.NaN()}, {Capacity: 1, FPRate: -0.1}},
		"overflow":            {{Capacity: math.MaxUint64, FPRate: 0.01}, {Bits: math.MaxUint64, Hashes: 1}},
		" bytes ":             {{Capacity: 1 << 55, FPRate: 0.01}},
		"needs a number of":   {{Bits: 100}, {Capacity: 1, FPRate: 0.1, Hashes: 3}},
		"not both":            {{Bits: 100, Hashes: 1, FPRate: 0.1}},
		"1 to 255":            {{Bits: 100, Hashes: 256}, {Bits: 100, Hashes: -1}},
		"unknown layout":      {{Bits: 100, Hashes: 1, Layout: 77}, {Capacity: 9, FPRate: 0.1, Layout: 77}},
		"key form":            {{Bits: 100, Hashes: 1, Keys: format.IPv4}},
		"width":               {{Bits: 100, Hashes: 1, Width: 4}, {Bits: 100, Hashes: 1, Width: 257}},
		"label":               {{Bits: 100, Hashes: 1, Labels: map[string]string{"": "x"}}},
	} {
		for _, c := range configs {
			dir := t.TempDir()
			path := dir + "/f.bits"
			_, created := bloomfile.Create(path, c)
			_, opened := bloomfile.OpenOrCreate(path, c)
			_, building := bloomfile.NewBuilder(path, c)
			for _, err := range []error{created, opened, building} {
				wantError(t, err, nil, path, says)
			}
			wantEmpty(t, dir)
		}
	}
}

func TestOpenOrCreateNamesTheSettingThatDiffers(t *testing.T) {
	path, c := tempPath(t), bloomfile.Config{Bits: 65536, Hashes: 5}
	keep(t, must(bloomfile.OpenOrCreate(path, c)))
	for says, change := range map[string]func(*bloomfile.Config){
		"m (size) is 65536": func(c *bloomfile.Config) { c.Bits++ },
		"k (hashes) is 5":   func(c *bloomfile.Config) { c.Hashes++ },
		"layout is paged":   func(c *bloomfile.Config) { c.Layout = bloomfile.Classic },
		"seed is 0":         func(c *bloomfile.Config) { c.Seed++ },
		"key form is text":  func(c *bloomfile.Config) { c.Keys = bloomfile.Hex },
	} {
		other := c
		change(&other)
		_, err := bloomfile.OpenOrCreate(path, other)
		wantError(t, err, bloomfile.ErrIncompatible, path, says)
	}
	c.Bits, c.Capacity, c.Labels = 65000, 7, map[string]string{"no": "matter"}
	keep(t, must(bloomfile.OpenOrCreate(path, c)))
}

func TestRefusals(t *testing.T) {
	path, key := tempPath(t), []byte("key")
	_, err := bloomfile.Open(path)
	wantError(t, err, fs.ErrNotExist, path)
	_, err = bloomfile.Open(t.TempDir())
	wantError(t, err, bloomfile.ErrNotBitstore, "folder")

	w := keep(t, must(bloomfile.Create(path, small)))
	_, err = bloomfile.Create(path, small)
	wantError(t, err, fs.ErrExist, path)
	_, err = bloomfile.OpenCounting(path)
	wantError(t, err, bloomfile.ErrWrongKind, "it is a Bloom filter, not a counting filter")
	wantError(t, w.HasMany(keysOf(0, 2), make([]bool, 1)), nil, "has length 1, and the batch 2")

	r := keep(t, must(bloomfile.Open(path)))
	_, err = r.Add(key)
	wantError(t, err, bloomfile.ErrReadOnly, path)
	wantError(t, r.Seal(), bloomfile.ErrReadOnly)

	second := must(bloomfile.Open(path, bloomfile.Writable()))
	wantError(t, w.Seal(), bloomfile.ErrBusy, path)
	_, err = bloomfile.NewBuilder(path, small)
	wantError(t, err, bloomfile.ErrBusy)
	_, err = bloomfile.Unseal(path)
	wantError(t, err, bloomfile.ErrBusy)
	must(w.Add(key))
	check(t, errors.Join(second.Close(), w.Seal()))

	_, err = w.Add(key)
	wantError(t, err, bloomfile.ErrSealed, path)
	wantError(t, w.AddMany(nil, nil), bloomfile.ErrSealed)
	_, err = bloomfile.OpenOrCreate(path, small)
	wantError(t, err, bloomfile.ErrSealed, "unseal")

	check(t, w.Close())
	_, has := w.Has(key)
	_, add := w.Add(key)
	_, stats := w.Stats()
	for _, err := range []error{has, add, stats, w.HasMany(nil, nil), w.Sync(), w.Seal(), w.Verify(), w.Close()} {
		wantError(t, err, fs.ErrClosed, path)
	}
}

func TestModeIsKeptAndNeedsNoWritePermission(t *testing.T) {
	c := small
	c.Perm = 0o444
	path := build(t, tempPath(t), c, keysOf(0, 10), nil)
	check(t, must(bloomfile.Open(path)).Close())
	if os.PathSeparator == '/' { // Windows will not replace a read-only file.
		build(t, path, small, keysOf(0, 10), nil)
	}
	if mode := must(os.Stat(path)).Mode().Perm(); mode != 0o444 {
		t.Errorf("the mode is %v", mode)
	}
	wantAll(t, keep(t, must(bloomfile.Open(path))), keysOf(0, 10), true)
}

func TestOptionsChangeNoAnswer(t *testing.T) {
	eachShape(t, func(t *testing.T, c bloomfile.Config) {
		path := build(t, tempPath(t), c, keysOf(0, 10_000), nil)
		asked := keysOf(9000, 11_000)
		want := answers(t, keep(t, must(bloomfile.Open(path))), asked)
		for _, o := range []bloomfile.Option{bloomfile.Preload(), bloomfile.Verify(), bloomfile.RandomAccess(), bloomfile.ReadAhead(), nil} {
			if !slices.Equal(answers(t, keep(t, must(bloomfile.Open(path, o))), asked), want) {
				t.Error("an option changed the answers")
			}
		}
		for shift := range 9 {
			data := append(make([]byte, shift), must(os.ReadFile(path))...)[shift:]
			f := must(bloomfile.OpenBytes(data, bloomfile.Verify()))
			if !slices.Equal(answers(t, f, asked), want) {
				t.Errorf("OpenBytes answers otherwise, %d bytes out of line", shift)
			}
			_, err := f.Add(nil)
			wantError(t, err, bloomfile.ErrReadOnly)
			check(t, f.Close())
			_, err = f.Has(nil)
			wantError(t, err, fs.ErrClosed)
		}
	})
}

func TestVerifyCatchesAnyFlippedBit(t *testing.T) {
	c := bloomfile.Config{Bits: 40_001, Hashes: 1, Layout: bloomfile.Classic}
	data := must(os.ReadFile(build(t, tempPath(t), c, keysOf(0, 500), keysOf(500, 1000))))
	if must(must(bloomfile.OpenBytes(data)).Stats()).Allowlist == 0 {
		t.Fatal("the file should have a section")
	}
	for at := range data {
		data[at] ^= 1 << (at % 7)
		if _, err := bloomfile.OpenBytes(data, bloomfile.Verify()); err == nil {
			t.Fatalf("a flip in byte %d went unnoticed", at)
		}
		data[at] ^= 1 << (at % 7)
	}
}

func TestHugeSparseFiltersFillEvenly(t *testing.T) {
	if math.MaxInt == math.MaxInt32 || os.PathSeparator != '/' || testing.Short() {
		t.Skip("needs a 64-bit address space and cheap sparse files")
	}
	for _, c := range []bloomfile.Config{
		{Bits: 1<<32 + 1<<30, Hashes: 7},
		{Bits: 5 << 33, Hashes: 20},
		{Bits: 5<<33 + 1, Hashes: 1, Layout: bloomfile.Classic},
	} {
		c.Sparse = true
		f, keys := keep(t, must(bloomfile.Create(tempPath(t), c))), keysOf(0, 500)
		check(t, f.AddMany(keys, nil))
		wantAll(t, f, keys, true)
		fifths := make([]float64, 5)
		check(t, f.Density(fifths))
		for _, share := range fifths {
			wantNear(t, "keys in a fifth of the file", uint64(share*float64(c.Bits)/5/float64(c.Hashes)), 100, 36)
		}
	}
}
