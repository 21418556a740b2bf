package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"github.com/bitstore/bitstore/bloomfile"
)

func init() { suites = append(suites, suite{name: "slow-writer", long: true, run: slowWriter}) }

const (
	addsPerSecond   = 9000
	checkpointEvery = 10 * time.Minute
)

// A slowRun is what a time of slow adds cost.
type slowRun struct {
	mean, median, worst time.Duration // worst is the 99.9th percentile
	written             float64       // bytes
}

// addSlowly adds keys at a steady pace. It calls halfway, unless that is nil, on another goroutine.
func addSlowly(f *bloomfile.Filter, length time.Duration, halfway func() error) (r slowRun, err error) {
	// Every page is mapped and clean at the start, as in a service that has run for a while.
	if err := errors.Join(eachBatch(2_000_000, 16, func(keys keySet) error { return f.AddMany(keys, nil) }), f.Sync()); err != nil {
		return r, err
	}
	var (
		times []time.Duration
		other sync.WaitGroup
		half  error
	)
	key, before, start := make([]byte, 16), trafficNow(), time.Now()
	if halfway != nil {
		other.Go(func() { time.Sleep(length / 2); half = halfway() })
	}
	for total := int(length.Seconds() * addsPerSecond); len(times) < total && err == nil; {
		if len(times) >= int(time.Since(start).Seconds()*addsPerSecond) {
			time.Sleep(time.Millisecond)
			continue
		}
		number(key, absent+uint64(len(times)))
		began := time.Now()
		_, err = f.Add(key)
		times = append(times, time.Since(began))
		r.mean += times[len(times)-1]
	}
	other.Wait()
	slices.Sort(times)
	return slowRun{r.mean / time.Duration(len(times)), times[len(times)/2], times[len(times)*999/1000], before.since().written}, errors.Join(err, half)
}

// slowWriter compares a live filter of 490 MB on disk with one in memory that has a checkpoint. The second run makes
// one copy, which is all that it writes, and which stands for the one copy of a whole interval.
func slowWriter(b *bench) error {
	const onDiskFor, inMemoryFor = 110 * time.Second, 30 * time.Second
	c := bloomfile.Config{Capacity: 250_000_000, FPRate: 0.001}
	f, err := bloomfile.Create(b.path("live.bits"), c)
	if err != nil {
		return err
	}
	disk, err := addSlowly(f, onDiskFor, nil)
	if err = errors.Join(err, f.Close(), os.Remove(b.path("live.bits"))); err != nil {
		return err
	}
	dir, err := os.MkdirTemp("/dev/shm", "bitstore-bench-")
	if err != nil {
		return fmt.Errorf("%w: %w", errSkip, err)
	}
	defer func() { _ = os.RemoveAll(dir) }()
	if f, err = bloomfile.Create(filepath.Join(dir, "live.bits"), c, bloomfile.Checkpoint(b.path("copy.bits"), checkpointEvery)); err != nil {
		return err
	}
	memory, err := addSlowly(f, inMemoryFor, f.Sync)
	const day = 24 * time.Hour
	perDay := [2]float64{disk.written * float64(day) / float64(onDiskFor), memory.written * float64(day/checkpointEvery)}
	fmt.Println("| | on disk | in memory, with a checkpoint | ratio |\n|---|--:|--:|--:|")
	fmt.Printf("| written in a day | %.0f GB | %.0f GB | %.1f× |\n", perDay[0]/1e9, perDay[1]/1e9, perDay[0]/perDay[1])
	row := func(name string, a, b time.Duration) {
		fmt.Printf("| %s | %s | %s | %.1f× |\n", name, nanoseconds(float64(a)), nanoseconds(float64(b)), float64(a)/float64(b))
	}
	row("mean `Add`", disk.mean, memory.mean)
	row("median", disk.median, memory.median)
	row("99.9th percentile", disk.worst, memory.worst)
	if expiry, err := os.ReadFile("/proc/sys/vm/dirty_expire_centisecs"); err == nil {
		fmt.Printf("\nThe figures on disk depend on vm.dirty_expire_centisecs. Its default is 3000, and here it is %s", expiry)
	}
	return errors.Join(err, f.Close())
}
