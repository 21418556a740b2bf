package bloomfile_test

import (
	"bytes"
	"errors"
	"os"
	"slices"
	"sync"
	"testing"

	"github.com/bitstore/bitstore/bloomfile"
)

func TestCountingAddsAndRemoves(t *testing.T) {
	eachShape(t, func(t *testing.T, c bloomfile.Config) {
		for _, c.Width = range []int{4, 8, 16} {
			path := tempPath(t)
			f, keys := keep(t, must(bloomfile.OpenOrCreateCounting(path, c))), keysOf(0, 1000)
			check(t, errors.Join(f.AddMany(keys, nil), f.AddManyStrings(textsOf(keys[:500]), nil)))
			counts, byText := make([]uint64, 1001), make([]uint64, 1001)
			check(t, errors.Join(f.CountMany(keysOf(0, 1001), counts), f.CountManyStrings(textsOf(keysOf(0, 1001)), byText)))
			for i, key := range keysOf(0, 1001) {
				if want := uint64(2 - i/500); counts[i] != want || byText[i] != want || must(f.Count(key)) != want || must(f.CountString(string(key))) != want {
					t.Fatalf("width %d: %q counts %d, want %d", c.Width, key, counts[i], want)
				}
			}

			before := must(os.ReadFile(path))
			if must(f.RemoveString("never added")) || !bytes.Equal(before, must(os.ReadFile(path))) {
				t.Error("removing an absent key did something")
			}
			removed := make([]bool, len(keys))
			check(t, f.RemoveMany(keys, removed))
			wantAll(t, f, keys[:500], true)
			wantAll(t, f, keys[500:], false)
			check(t, f.RemoveManyStrings(textsOf(keys[:500]), nil))
			if s := must(f.Stats()); trues(removed) != len(keys) || s.SetBits != 0 || s.Items != 0 {
				t.Errorf("%d removed, leaving %+v", trues(removed), s)
			}
		}
	})
}

func TestFullCounterStaysFull(t *testing.T) {
	eachShape(t, func(t *testing.T, c bloomfile.Config) {
		f, others := keep(t, must(bloomfile.CreateCounting(tempPath(t), c))), keysOf(0, 10_000)
		check(t, f.AddMany(others, nil))
		for range 20 {
			must(f.AddString("hot"))
		}
		for range 19 {
			must(f.RemoveString("hot"))
		}
		if s := must(f.Stats()); must(f.CountString("hot")) != 15 || f.MaxCount() != 15 || s.FullCounters != uint64(s.K) {
			t.Errorf("count %d, with %d full counters of k = %d", must(f.CountString("hot")), s.FullCounters, s.K)
		}
		wantAll(t, f, others, true)
	})
}

func TestOneAddCountsOnceWhereProbesCoincide(t *testing.T) {
	c := bloomfile.Config{Bits: 3, Hashes: 30, Layout: bloomfile.Classic, Width: 4}
	live := keep(t, must(bloomfile.CreateCounting(tempPath(t), c)))
	isNew := must(live.Add(keysOf(0, 1)[0]))
	sealed := keep(t, must(bloomfile.OpenCounting(build(t, tempPath(t), c, keysOf(0, 1), nil))))
	if !isNew || must(live.CountString("key-0")) != 1 || !must(bloomfile.Equal(live, sealed)) {
		t.Errorf("new: %v, count: %d", isNew, must(live.CountString("key-0")))
	}
}

func TestRacingAddsAndRemovesLoseNoCount(t *testing.T) {
	c := small
	c.Width = 8
	f, keys := keep(t, must(bloomfile.CreateCounting(tempPath(t), c))), keysOf(0, 3000)
	var racers sync.WaitGroup
	for range 4 {
		racers.Go(func() {
			for range 10 {
				must(0, errors.Join(f.AddMany(keys, nil), f.RemoveMany(keys, nil)))
			}
			must(0, f.AddMany(keys, nil))
		})
	}
	racers.Wait()
	want := keep(t, must(bloomfile.OpenCounting(build(t, tempPath(t), c, slices.Repeat(keys, 4), nil))))
	if !must(bloomfile.Equal(f, want)) || must(f.Items()) != 12_000 {
		t.Errorf("the counters are off, or Items (%d) is", must(f.Items()))
	}
}

// The manual quotes the share that this logs.
func TestCountIsSeldomTooHigh(t *testing.T) {
	c, keys := bloomfile.Config{Capacity: 100_000, FPRate: 0.01, Width: 8}, keysOf(0, 100_000)
	f := keep(t, must(bloomfile.CreateCounting(tempPath(t), c)))
	for times := range 5 {
		check(t, f.AddMany(keys[:20_000*(times+1)], nil))
	}
	counts, above := make([]uint64, len(keys)), uint64(0)
	check(t, f.CountMany(keys, counts))
	for i, got := range counts {
		if want := uint64(5 - i/20_000); got < want {
			t.Fatalf("%q counts %d of %d", keys[i], got, want)
		} else if got > want {
			above++
		}
	}
	t.Logf("%d of %d counts are too high", above, len(keys))
	wantNear(t, "counts too high", above, uint64(f.Plan().FPRateAt(100_000)*100_000), 120)
}

func TestFlattenKeepsTheAnswers(t *testing.T) {
	members, others := keysOf(0, 10_000), keysOf(10_000, 20_000)
	eachShape(t, func(t *testing.T, c bloomfile.Config) {
		want := must(os.ReadFile(build(t, tempPath(t), c, members, others)))
		for _, c.Width = range []int{4, 8, 16} {
			f, flat := keep(t, must(bloomfile.OpenCounting(build(t, tempPath(t), c, members, others)))), tempPath(t)
			counts := make([]uint64, len(others))
			check(t, errors.Join(f.CountMany(others, counts), f.Flatten(flat)))
			if !bytes.Equal(must(os.ReadFile(flat)), want) || slices.Max(counts) != 0 {
				t.Errorf("width %d: the flat filter differs from a plain build, or an excepted key counts", c.Width)
			}
		}
	})
}
