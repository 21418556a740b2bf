package bloomfile_test

import (
	"fmt"
	"log"
	"sync/atomic"
	"time"

	"github.com/bitstore/bitstore/bloomfile"
)

// A site counts a visitor again only after a day's absence. All its processes open the same file,
// and none of them has to rotate or clean up anything. An Add cannot be undone, so for work that
// may fail, use [TTLFilter.Claim].
func Example_countReturningVisitors() {
	path, remove := scratchPath("visitors.bits")
	defer remove()

	var hours atomic.Int64 // A real service omits the Clock option.
	now := func() time.Time { return time.Unix(hours.Load()*3600, 0) }

	// A false positive only means that one visit is not counted.
	config := bloomfile.Config{Window: 24 * time.Hour, Capacity: 100_000, FPRate: 0.001}
	seen, err := bloomfile.OpenOrCreate(path, config, bloomfile.Clock(now), bloomfile.OnOverCapacity(func(s bloomfile.Stats) {
		log.Printf("%d visitors, where %d were planned: the rate is now %g", s.EstimatedItems, s.Capacity, s.EstimatedFPRate)
	}))
	if err != nil {
		log.Fatal(err)
	}
	defer seen.Close()

	for _, visit := range []struct {
		hour int64
		id   string
	}{{0, "visitor-1"}, {1, "visitor-2"}, {23, "visitor-1"}, {40, "visitor-2"}} {
		hours.Store(visit.hour)
		isNew, err := seen.AddString(visit.id)
		if err != nil {
			log.Print(err)
		} else if isNew {
			fmt.Println("hour", visit.hour, "counted", visit.id)
		}
	}
	// Output:
	// hour 0 counted visitor-1
	// hour 1 counted visitor-2
	// hour 40 counted visitor-2
}

// A growing filter needs no estimate of the number of keys.
func Example_growing() {
	seen, err := bloomfile.New(bloomfile.Config{Grow: true, FPRate: 0.001})
	if err != nil {
		log.Fatal(err)
	}
	defer seen.Close()

	for id := range uint64(200_000) {
		if _, err := seen.AddUint64(id); err != nil {
			log.Fatal(err)
		}
	}
	stats, err := seen.Stats()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(len(stats.Parts), "stages; within the rate:", stats.EstimatedFPRate <= 0.001)
	// Output: 2 stages; within the rate: true
}
