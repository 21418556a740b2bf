package bloomfile_test

import (
	"fmt"
	"log"

	"github.com/bitstore/bitstore/bloomfile"
)

// A ribbon filter is the smallest way to store a list that never changes. Its Builder counts the
// distinct keys, so it needs no Capacity. Readers open it like any other filter.
func ExampleNewBuilder_ribbon() {
	path, remove := scratchPath("blocked.bits")
	defer remove()
	b, err := bloomfile.NewBuilder(path, bloomfile.Config{Layout: bloomfile.Ribbon, FPRate: 1e-6})
	if err != nil {
		log.Fatal(err)
	}
	defer b.Close()
	for i := range 150_000 {
		if err := b.AddString(fmt.Sprintf("host-%d.example", i%100_000)); err != nil {
			log.Fatal(err)
		}
	}
	if err := b.Commit(); err != nil {
		log.Fatal(err)
	}

	blocked, err := bloomfile.Open(path)
	if err != nil {
		log.Fatal(err)
	}
	defer blocked.Close()
	found, err := blocked.HasString("host-7.example")
	if err != nil {
		log.Fatal(err)
	}
	stats, err := blocked.Stats()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("host-7.example is blocked:", found)
	fmt.Printf("%d keys in %d bytes, at a rate of %.2g\n", stats.Items, stats.FileSize, stats.EstimatedFPRate)
	// Output:
	// host-7.example is blocked: true
	// 100000 keys in 262152 bytes, at a rate of 7.4e-07
}
