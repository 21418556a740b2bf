package main

import (
	"errors"
	"fmt"
	"runtime"
	"slices"
	"time"

	"github.com/bitstore/bitstore/bloomfile"
)

func init() {
	suites = append(suites, suite{name: "disk-timers", long: true, run: timersBesideColdBatches})
}

// timersBesideColdBatches shows how long cold batches keep other goroutines from running. The
// program has one thread for Go code, which stands for a service whose threads are all busy.
func timersBesideColdBatches(b *bench) error {
	path, err := diskFilter(b)
	if err != nil {
		return err
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	const batch = 4096
	keys, found := newKeySet(4*batch, 16).mixed(), make([]bool, batch)
	for _, access := range []struct {
		name   string
		option bloomfile.Option
	}{{"RandomAccess", bloomfile.RandomAccess()}, {"ReadAhead", bloomfile.ReadAhead()}} {
		var delays []float64
		for range b.rounds {
			if err := evict(path); err != nil {
				return err
			}
			f, err := bloomfile.Open(path, access.option)
			if err != nil {
				return err
			}
			delays = append(delays, timerDelaysDuring(func() {
				for keys := range slices.Chunk(keys, batch) {
					err = errors.Join(err, f.HasMany(keys, found))
				}
			})...)
			if err := errors.Join(err, f.Close()); err != nil {
				return err
			}
		}
		slices.Sort(delays)
		b.note(fmt.Sprintf("Beside cold batches of %d keys with %s, a timer of 1 ms was late by %s at the median, and %s at the 99th percentile.",
			batch, access.name, nanoseconds(median(delays)), nanoseconds(delays[len(delays)*99/100])))
	}
	return nil
}

// timerDelaysDuring sleeps for a millisecond again and again while work runs, and returns by how many nanoseconds it woke late each time.
func timerDelaysDuring(work func()) (delays []float64) {
	done := make(chan struct{})
	go func() { work(); close(done) }()
	for {
		due := time.Now().Add(time.Millisecond)
		time.Sleep(time.Until(due))
		delays = append(delays, float64(time.Since(due)))
		select {
		case <-done:
			return delays
		default:
		}
	}
}
