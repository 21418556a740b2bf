package bloomfile_test

import (
	"fmt"
	"os"
	"slices"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/osfile"
)

// Each writer has a handle of its own, as a process would.
func TestGrowingKeepsItsRateWithAnyWriters(t *testing.T) {
	const keys = 19_200
	for _, c := range []bloomfile.Config{{Capacity: 1, FPRate: 1e-9}, {Capacity: 1, FPRate: 0.01}, {Capacity: 3000, FPRate: 1e-12}} {
		for _, load := range []struct{ writers, batch int }{{1, keys}, {8, keys}, {8, 1}, {64, 100}} {
			t.Run(fmt.Sprintf("%d at %g by %v", c.Capacity, c.FPRate, load), func(t *testing.T) {
				path, each := tempPath(t), uint64(keys/load.writers)
				c.Grow = true
				var handles []*bloomfile.Filter
				for range load.writers {
					handles = append(handles, keep(t, must(bloomfile.OpenOrCreate(path, c))))
				}
				var writing sync.WaitGroup
				for i, f := range handles {
					writing.Go(func() {
						for batch := range slices.Chunk(numbers(uint64(i)*each, each), load.batch) {
							if err := f.AddManyUint64(batch, nil); err != nil {
								t.Error(err)
							}
						}
					})
				}
				writing.Wait()
				s := must(handles[0].Stats())
				if s.EstimatedFPRate > c.FPRate || s.OverCapacity || present(t, handles[0], 0, keys) != keys {
					t.Errorf("the rate is %g, or keys are lost", s.EstimatedFPRate)
				}
				for i, stage := range s.Parts {
					if float64(stage.EstimatedItems) > 1.05*float64(stage.Capacity)+1 {
						t.Errorf("stage %d has %d keys, and room for %d", i, stage.EstimatedItems, stage.Capacity)
					}
				}
			})
		}
	}
}

func TestRepeatedKeysTakeNoRoom(t *testing.T) {
	f := keep(t, must(bloomfile.New(bloomfile.Config{Grow: true, Capacity: 10_000, FPRate: 0.01})))
	for key := range uint64(5000) {
		check(t, f.AddManyUint64(slices.Repeat([]uint64{key}, 20), nil))
	}
	if stages := len(must(f.Stats()).Parts); stages != 1 {
		t.Errorf("half a stage of keys made %d stages", stages)
	}
}

// A stage that is full of ones takes every key for an old one, so no count of new keys moves.
func TestASaturatedStageGrowsOnceThereIsRoom(t *testing.T) {
	path := tempPath(t)
	f := keep(t, must(bloomfile.Create(path, growing)))
	restore := failing(t, osfile.OpAllocate, path, syscall.ENOSPC)
	check(t, f.AddManyUint64(numbers(0, 200_000), nil))
	restore()
	time.Sleep(150 * time.Millisecond)
	if isNew, s := must(f.AddUint64(0)), must(f.Stats()); isNew || len(s.Parts) != 2 || s.Trouble != nil {
		t.Errorf("it has not grown: %+v", s)
	}

	// The damage stays, and each later writer is told of it.
	reports := make(chan bloomfile.Stats, 10)
	check(t, must(bloomfile.Open(path, bloomfile.OnOverCapacity(func(s bloomfile.Stats) { reports <- s }))).Close())
	if len(reports) != 1 {
		t.Errorf("%d reports of a filter whose rate is %g", len(reports), must(f.Stats()).EstimatedFPRate)
	}
}

// The first releases keep no tally of a stage's keys.
func TestAStageWithNoTallyGrowsInTime(t *testing.T) {
	for _, filled := range []float64{0.9, 100} {
		path := tempPath(t)
		f := must(bloomfile.Create(path, growing))
		first := must(f.Stats()).Parts[0]
		restore := failing(t, osfile.OpAllocate, path, syscall.ENOSPC)
		check(t, f.AddManyUint64(numbers(0, uint64(filled*float64(first.Capacity))), nil))
		check(t, f.Close())
		restore()
		file := must(os.OpenFile(path, os.O_WRONLY, 0))
		must(file.WriteAt(make([]byte, 8), int64(format.HeaderSize+first.M/8)))
		check(t, file.Close())

		f = keep(t, must(bloomfile.Open(path, bloomfile.Writable())))
		check(t, f.AddManyUint64(numbers(strangers, first.Capacity/2), nil))
		if s := must(f.Stats()); len(s.Parts) != 2 || filled < 1 && s.Parts[0].EstimatedItems > first.Capacity*102/100 {
			t.Errorf("filled %g times: %+v", filled, s.Parts)
		}
	}
}

func TestOneFailedGrowthCostsLittleOfTheRate(t *testing.T) {
	path := tempPath(t)
	f := keep(t, must(bloomfile.Create(path, growing)))
	restore := failing(t, osfile.OpAllocate, path, syscall.ENOSPC)
	check(t, f.AddManyUint64(numbers(0, must(f.Stats()).Parts[0].Capacity*105/100), nil))
	restore()
	check(t, f.AddManyUint64(numbers(strangers, 20_000), nil))
	if rate := must(f.Stats()).EstimatedFPRate; rate > growing.FPRate/4 {
		t.Errorf("the rate is %g", rate)
	}
}

func TestAWriterThatKeepsTheRateStopsInTime(t *testing.T) {
	path, keys := tempPath(t), numbers(0, 50_000)
	f := keep(t, must(bloomfile.Create(path, growing, func(o *mapped.Options) { o.KeepRate = true })))
	for spell := range 4 { // Each spell without room uses some of the spare rate.
		restore := failing(t, osfile.OpAllocate, path, syscall.ENOSPC)
		before, isNew := must(f.Items()), make([]bool, len(keys))
		wantError(t, f.AddManyUint64(keys, isNew), syscall.ENOSPC, "cannot grow", "false-positive rate")
		if s := must(f.Stats()); s.EstimatedFPRate > growing.FPRate/3 || uint64(trues(isNew)) != s.Items-before {
			t.Errorf("spell %d: %d keys were called new, from %d items to %+v", spell, trues(isNew), before, s)
		}
		restore()
		must(f.AddUint64(strangers))
	}
}
