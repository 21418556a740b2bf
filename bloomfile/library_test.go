package bloomfile_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/internal/osfile"
	"github.com/bitstore/bitstore/mmbits"
)

func TestNewSavesWhatABuilderMakes(t *testing.T) {
	eachShape(t, func(t *testing.T, c bloomfile.Config) {
		f, path, keys := must(bloomfile.New(c)), tempPath(t), keysOf(0, 100)
		check(t, errors.Join(f.AddMany(keys, nil), f.Sync(), f.SaveAs(path)))
		if !bytes.Equal(must(os.ReadFile(path)), must(os.ReadFile(build(t, tempPath(t), c, keys, nil)))) {
			t.Error("the files differ")
		}
		wantError(t, f.Seal(), fs.ErrInvalid, "SaveAs")
		if !must(f.AddString("more")) || must(f.Stats()).Detached {
			t.Error("it did not go on as before")
		}
		check(t, f.Close())
		_, err := f.Has(keys[0])
		wantError(t, err, fs.ErrClosed)
		wantError(t, f.AddMany(nil, nil), fs.ErrClosed)
	})
}

func TestSaveAsCopiesASealedFileWhole(t *testing.T) {
	from, to := build(t, tempPath(t), bloomfile.Config{Capacity: 3000, FPRate: 0.1}, keysOf(0, 3000), keysOf(3000, 6000)), tempPath(t)
	w := keep(t, must(bloomfile.Follow(from)))
	check(t, w.SaveAs(to))
	data := must(os.ReadFile(from))
	if must(w.Stats()).Allowlist == 0 || !bytes.Equal(data, must(os.ReadFile(to))) {
		t.Error("the copy differs, or there was no allowlist")
	}
	data[5000] ^= 1
	wantError(t, must(bloomfile.OpenBytes(data)).SaveAs(to), bloomfile.ErrCorrupt)
}

func TestUint64Keys(t *testing.T) {
	for _, form := range []bloomfile.KeyForm{bloomfile.Text, bloomfile.Lower, bloomfile.Int64LE, bloomfile.Uint64LE} {
		c, keys := bloomfile.Config{Capacity: 10_000, FPRate: 1e-9, Keys: form}, numbers(0, 10_000)
		f, counting, path := keep(t, must(bloomfile.New(c))), keep(t, must(bloomfile.CreateCounting(tempPath(t), c))), tempPath(t)
		b := must(bloomfile.NewBuilder(path, c))
		check(t, errors.Join(f.AddManyUint64(keys[1:], nil), counting.AddManyUint64(keys, nil), b.AddUint64(0), b.AddManyUint64(keys[1:]), b.Commit()))
		w, found := keep(t, must(bloomfile.Follow(path))), make([]bool, len(keys))
		if !must(f.AddUint64(0)) || present(t, f, 0, 10_000) != 10_000 || w.HasManyUint64(keys, found) != nil || trues(found) != len(keys) {
			t.Errorf("%v: keys are missing", form)
		}
		for key, want := range map[uint64]bool{'A': true, 9999: true, math.MaxUint64: false} {
			if must(f.HasUint64(key)) != want || must(w.HasUint64(key)) != want || must(f.Has(binary.LittleEndian.AppendUint64(nil, key))) != want {
				t.Errorf("%v: the answer about %d is not %v", form, key, want)
			}
		}
		counts := make([]uint64, 3)
		check(t, errors.Join(counting.RemoveManyUint64(keys[:1], nil), counting.CountManyUint64(keys[:3], counts)))
		if !must(counting.RemoveUint64(1)) || must(counting.CountUint64(1)) != 0 || !slices.Equal(counts, []uint64{0, 1, 1}) {
			t.Errorf("%v: counts are %v", form, counts)
		}
		if numeric := form == bloomfile.Int64LE || form == bloomfile.Uint64LE; must(f.HasString("42")) != numeric {
			t.Errorf("%v: the text of a number is not taken for it, or wrongly is", form)
		}
	}
}

func TestKeysThatDoNotFitTheForm(t *testing.T) {
	for form, good := range map[bloomfile.KeyForm][]byte{bloomfile.SHA1: make([]byte, 20), bloomfile.Int32LE: make([]byte, 4)} {
		c := bloomfile.Config{Capacity: 100, FPRate: 0.01, Keys: form}
		f, b := keep(t, must(bloomfile.New(c))), must(bloomfile.NewBuilder(tempPath(t), c))
		errs := []error{
			second(f.HasUint64(1)), second(f.AddUint64(1)), f.AddManyUint64(numbers(0, 9), nil), second(f.HasString("123456 ?")),
			b.AddUint64(1), b.AddManyUint64(numbers(0, 9000)),
		}
		if form == bloomfile.SHA1 {
			keys := append(slices.Repeat([][]byte{good}, 9000), []byte("password"))
			errs = append(errs, second(f.Has([]byte("password"))), second(f.Add(nil)), f.AddMany(keys, nil), b.AddMany(keys), b.Add(good[1:]))
			wantError(t, errs[8], bloomfile.ErrBadKey, "index 9000 is 8 bytes long", "has 20")
		}
		for _, err := range errs {
			wantError(t, err, bloomfile.ErrBadKey)
		}
		if must(f.Add(good)); !must(f.Has(good)) || b.Close() != nil {
			t.Errorf("%v: a key that fits is refused", form)
		}
	}
}

func second[T any](_ T, err error) error { return err }

func TestErrorsThatPackageOSKnows(t *testing.T) {
	path := tempPath(t)
	for _, err := range []error{
		second(bloomfile.Open(path)), second(bloomfile.Follow(path)), second(bloomfile.Unseal(path)), second(mmbits.Open(path)),
		second(bloomfile.Create(filepath.Join(path, "f"), small)), second(bloomfile.NewBuilder(filepath.Join(path, "f"), small)),
	} {
		if !os.IsNotExist(err) || !strings.Contains(err.Error(), path) {
			t.Errorf("os.IsNotExist is false of %v", err)
		}
	}
	keep(t, must(bloomfile.Create(path, small)))
	if err := second(bloomfile.Create(path, small)); !os.IsExist(err) {
		t.Errorf("os.IsExist is false of %v", err)
	}
	failing(t, osfile.OpOpen, path, syscall.EACCES)
	if err := second(bloomfile.Open(path)); !os.IsPermission(err) {
		t.Errorf("os.IsPermission is false of %v", err)
	}
}

func TestErrorsNameWhatTheCallerKnows(t *testing.T) {
	path := tempPath(t)
	keep(t, must(bloomfile.Create(path, small)))
	wantError(t, second(bloomfile.OpenOrCreate(path, bloomfile.Config{Capacity: 50_000, FPRate: small.FPRate})),
		bloomfile.ErrIncompatible, "its Capacity is 10000, but the Config has 50000", "Open with Writable")
	wantError(t, second(bloomfile.Open("../interop/testdata/text.guava")), bloomfile.ErrNotBitstore, "seems to be a Guava filter")
	wantError(t, second(bloomfile.Config{}.Plan()), bloomfile.ErrBadConfig)
	wantError(t, second(bloomfile.Union[*bloomfile.Filter](path)), fs.ErrInvalid)
}

func TestPlanWithin(t *testing.T) {
	for _, c := range []bloomfile.Config{small, shapes["classic"], {Capacity: 10_000, Width: 8}} {
		p := must(c.PlanWithin(100_000))
		c.FPRate, c.Bits = 0, p.M+1
		if larger := must(c.Plan()); p.FileSize > 100_000 || larger.FileSize <= 100_000 {
			t.Errorf("%d bytes, where the next size has %d", p.FileSize, larger.FileSize)
		}
	}
	wantError(t, second(small.PlanWithin(5000)), bloomfile.ErrBadConfig, "8200 bytes")
}

func TestOnOverCapacity(t *testing.T) {
	fixedClock := bloomfile.Clock(new(clock).now)
	for name, c := range map[string]bloomfile.Config{
		"plain": small, "counting": {Capacity: 10_000, FPRate: 0.01, Width: 4}, "no capacity": {Bits: 70_000, Hashes: 7, Layout: bloomfile.Classic},
		"expiring": {Capacity: 10_000, FPRate: 0.01, Window: time.Hour},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			path, reports := tempPath(t), make(chan bloomfile.Stats, 100)
			var f interface {
				AddManyUint64(keys []uint64, isNew []bool) error
				Close() error
			}
			open := func() {
				report := bloomfile.OnOverCapacity(func(s bloomfile.Stats) { reports <- s })
				if c.Width > 0 {
					f = must(bloomfile.OpenOrCreateCounting(path, c, report))
				} else {
					f = must(bloomfile.OpenOrCreate(path, c, report, fixedClock))
				}
			}
			open()
			check(t, errors.Join(f.AddManyUint64(numbers(0, 9500), nil), f.AddManyUint64(numbers(0, 9500), nil), f.Close()))
			if len(reports) > 0 {
				t.Fatalf("within its capacity, it reported %+v", <-reports)
			}
			open()
			check(t, f.AddManyUint64(numbers(0, 20_000), nil))
			first := <-reports
			check(t, errors.Join(f.AddManyUint64(numbers(0, 40_000), nil), f.Close()))
			if len(reports) == 0 || !first.OverCapacity {
				t.Fatalf("it reported only %+v", first)
			}
			for len(reports) > 0 {
				next := <-reports
				if next.EstimatedFPRate < 2*first.EstimatedFPRate && first.EstimatedFPRate > c.FPRate {
					t.Errorf("it reported a rate of %g after one of %g", next.EstimatedFPRate, first.EstimatedFPRate)
				}
				first = next
			}
		})
	}
}

func TestBuilderStats(t *testing.T) {
	for distinct, want := range map[uint64]bool{9000: false, 15_000: true} {
		b := must(bloomfile.NewBuilder(tempPath(t), small))
		check(t, b.AddManyUint64(numbers(0, distinct)))
		if s := b.Stats(); s.OverCapacity != want || s.Items != distinct {
			t.Errorf("before Commit: %+v", s)
		}
		check(t, errors.Join(b.AddManyUint64(numbers(0, distinct)), b.Commit()))
		if s := b.Stats(); s.OverCapacity != want || !s.Sealed {
			t.Errorf("after Commit: %+v", s)
		}
	}
}
