package bloomfile_test

import (
	"expvar"
	"fmt"
	"log"
	"os"
	"time"

	"github.com/bitstore/bitstore/bloomfile"
)

// A service keeps its live file in memory, for example in /run/app, and a checkpoint on disk. After
// a reboot, it restores the live file from the checkpoint.
func ExampleCheckpoint() {
	live, removeLive := scratchPath("seen.bits")
	onDisk, removeCopy := scratchPath("seen.bits")
	defer removeLive()
	defer removeCopy()

	run := func() {
		config := bloomfile.Config{Capacity: 1_000_000, FPRate: 1e-6}
		seen, err := bloomfile.OpenOrCreate(live, config, bloomfile.Checkpoint(onDisk, 10*time.Minute))
		if err != nil {
			log.Fatal(err)
		}
		isNew, err := seen.AddString("https://example.com/")
		fmt.Println(isNew, err)
		if err := seen.Close(); err != nil { // Close publishes a checkpoint, so check its error.
			log.Fatal(err)
		}
	}
	run()
	if err := os.Remove(live); err != nil { // Simulate a reboot.
		log.Fatal(err)
	}
	run()
	// Output:
	// true <nil>
	// false <nil>
}

// A service exposes these statistics at /debug/vars. Each request reads at most 1 MiB of the
// filter.
func ExampleFilter_SampleStats() {
	seen, err := bloomfile.New(bloomfile.Config{Capacity: 1_000_000, FPRate: 1e-6})
	if err != nil {
		log.Fatal(err)
	}
	defer seen.Close()

	type metrics struct {
		Keys, Capacity    uint64
		Trouble, Detached bool
	}
	variable := expvar.Func(func() any {
		s, err := seen.SampleStats()
		return metrics{s.EstimatedItems, s.Capacity, err != nil || s.Trouble != nil, s.Detached}
	})
	fmt.Println(variable) // A real service calls expvar.Publish("seen", variable), once.
	// Output: {"Keys":0,"Capacity":1000000,"Trouble":false,"Detached":false}
}
