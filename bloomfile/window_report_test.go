package bloomfile_test

import (
	"testing"
	"time"

	"github.com/bitstore/bitstore/bloomfile"
)

func TestEachOverfullWindowIsReported(t *testing.T) {
	now, reports := new(clock), make(chan bloomfile.Stats, 100)
	c := bloomfile.Config{Window: time.Hour, Capacity: 10_000, FPRate: 0.01}
	f := keep(t, must(bloomfile.New(c, bloomfile.Clock(now.now), bloomfile.OnOverCapacity(func(s bloomfile.Stats) { reports <- s }))))
	for i, keys := range []uint64{30_000, 25_000, 30_000} {
		before := must(f.Items())
		check(t, f.AddManyUint64(numbers(uint64(i)<<20, keys), nil))
		for reported := false; !reported; {
			select {
			case s := <-reports:
				reported = s.Items > before
			case <-time.After(8 * time.Second):
				t.Fatalf("burst %d was not reported", i)
			}
		}
		now.step(2 * c.Window)
	}
}

// Each slot is read in several pieces, and holds a third of the keys.
func TestStatsCountsTheKeysOfLargeSlots(t *testing.T) {
	const each = 100_000
	c := bloomfile.Config{Window: time.Hour, Capacity: 5 * each, FPRate: 0.01}
	f, now := clocked(t, "", c)
	for i := range uint64(3) {
		now.step(c.Window / 2)
		check(t, f.AddManyUint64(numbers(i*each, each), nil))
	}
	wantNear(t, "the number of keys", must(f.Stats()).EstimatedItems, 3*each, 0.01*each)
}
