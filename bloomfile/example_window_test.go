package bloomfile_test

import (
	"fmt"
	"log"
	"sync/atomic"
	"time"

	"github.com/bitstore/bitstore/bloomfile"
)

// A service drops the events whose ids it has seen in the last 24 hours. Every process of
// it opens the same file, and none has to rotate or clean anything.
func Example_dropRepeatedEvents() {
	path, remove := scratchPath("events.bits")
	defer remove()

	var hours atomic.Int64 // A real service leaves out the Clock.
	now := func() time.Time { return time.Unix(hours.Load()*3600, 0) }

	// A false positive drops an event that was new, so the rate is very low.
	config := bloomfile.Config{Window: 24 * time.Hour, Capacity: 100_000, FPRate: 1e-9}
	seen, err := bloomfile.OpenOrCreate(path, config, bloomfile.Clock(now), bloomfile.OnOverCapacity(func(s bloomfile.Stats) {
		log.Printf("%d event ids, where %d were planned: the rate is now %g", s.EstimatedItems, s.Capacity, s.EstimatedFPRate)
	}))
	if err != nil {
		log.Fatal(err)
	}
	defer seen.Close()

	for _, event := range []struct {
		hour int64
		id   string
	}{{0, "order-1"}, {1, "order-2"}, {23, "order-1"}, {40, "order-2"}} {
		hours.Store(event.hour)
		isNew, err := seen.AddString(event.id)
		if isNew || err != nil { // If the filter fails, handling an event twice beats losing it.
			fmt.Println("hour", event.hour, "handled", event.id)
		}
	}
	// Output:
	// hour 0 handled order-1
	// hour 1 handled order-2
	// hour 40 handled order-2
}

// A filter that grows needs no guess at how many keys will come.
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
