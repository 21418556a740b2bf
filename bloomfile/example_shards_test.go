package bloomfile_test

import (
	"fmt"
	"log"

	"github.com/bitstore/bitstore/bloomfile"
)

func ExampleSharding() {
	path, remove := scratchPath("animals.bits")
	defer remove()
	const shards = 2
	s, err := bloomfile.NewSharding(bloomfile.Config{Capacity: 1_000_000, FPRate: 0.001}, shards)
	if err != nil {
		log.Fatal(err)
	}

	// Step 1, on the machines that have the keys:
	var lines [shards][][]byte
	for _, key := range []string{"ant", "bee", "zebra"} {
		line, shard, err := s.RouteString(nil, key)
		if err != nil {
			log.Fatal(err)
		}
		lines[shard] = append(lines[shard], line)
	}

	// Step 2, on one machine for each shard:
	var parts []string
	for shard := range shards {
		parts = append(parts, fmt.Sprint(path, ".", shard))
		b, err := s.NewBuilder(parts[shard], shard)
		if err != nil {
			log.Fatal(err)
		}
		defer b.Close()
		for _, line := range lines[shard] {
			if err := b.Add(line); err != nil {
				log.Fatal(err)
			}
		}
		if err := b.Commit(); err != nil {
			log.Fatal(err)
		}
	}

	// Step 3, on the machine that needs the filter:
	if err := bloomfile.JoinShards(path, parts...); err != nil {
		log.Fatal(err)
	}
	f, err := bloomfile.Open(path)
	if err != nil {
		log.Fatal(err)
	}
	defer f.Close()
	fmt.Println(f.HasString("zebra"))
	// Output: true <nil>
}
