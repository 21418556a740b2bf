package bloomfile_test

import (
	"fmt"
	"log"

	"github.com/bitstore/bitstore/bloomfile"
)

func ExampleBuilder() {
	path, remove := scratchPath("words.bits")
	defer remove()

	b, err := bloomfile.NewBuilder(path, bloomfile.Config{Capacity: 1000, FPRate: 0.001, Keys: bloomfile.Lower})
	if err != nil {
		log.Fatal(err)
	}
	defer b.Close() // This discards the file, unless it was committed.
	if err := b.AddManyStrings([]string{"Quokka", "Zebra"}); err != nil {
		log.Fatal(err)
	}
	if err := b.Commit(); err != nil {
		log.Fatal(err)
	}

	words, err := bloomfile.Open(path)
	if err != nil {
		log.Fatal(err)
	}
	defer words.Close()
	fmt.Println(words.HasString("ZEBRA"))
	// Output: true <nil>
}

// If every key that can be looked up is known in advance, a small filter can be exact.
func ExampleBuilder_Except() {
	path, remove := scratchPath("blocked.bits")
	defer remove()

	b, err := bloomfile.NewBuilder(path, bloomfile.Config{Capacity: 100, FPRate: 0.1, Layout: bloomfile.Classic, Allowlist: true})
	if err != nil {
		log.Fatal(err)
	}
	defer b.Close()
	for i := range 1000 {
		take := b.ExceptString
		if i < 100 {
			take = b.AddString
		}
		if err := take(fmt.Sprint("site-", i)); err != nil {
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
	count := 0
	for i := range 1000 {
		if found, err := blocked.HasString(fmt.Sprint("site-", i)); err != nil {
			log.Fatal(err)
		} else if found {
			count++
		}
	}
	fmt.Println(count, "of 1000 sites are blocked")
	// Output: 100 of 1000 sites are blocked
}

func ExampleUnion() {
	path, remove := scratchPath("week.bits")
	defer remove()

	var days []*bloomfile.Filter
	for _, visitor := range []string{"a", "b"} {
		// The parts must have the same Config, sized for all their keys together.
		day, err := bloomfile.New(bloomfile.Config{Capacity: 1000, FPRate: 0.001})
		if err != nil {
			log.Fatal(err)
		}
		defer day.Close()
		if _, err := day.AddString(visitor); err != nil {
			log.Fatal(err)
		}
		days = append(days, day)
	}
	if _, err := bloomfile.Union(path, days...); err != nil {
		log.Fatal(err)
	}

	week, err := bloomfile.Open(path)
	if err != nil {
		log.Fatal(err)
	}
	defer week.Close()
	found := make([]bool, 3)
	fmt.Println(week.HasManyStrings([]string{"a", "b", "c"}, found), found)
	// Output: <nil> [true true false]
}
