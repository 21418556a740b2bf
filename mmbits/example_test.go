package mmbits_test

import (
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/bitstore/bitstore/mmbits"
)

func check(err error) {
	if err != nil {
		log.Panic(err)
	}
}

// scratchFolder returns an empty folder, and the function that removes it.
func scratchFolder() (dir string, remove func()) {
	dir, err := os.MkdirTemp("", "mmbits")
	check(err)
	return dir, func() { check(os.RemoveAll(dir)) }
}

// Sort numbers and remove duplicates, in one pass.
func Example() {
	dir, remove := scratchFolder()
	defer remove()

	b, err := mmbits.Create(filepath.Join(dir, "numbers.bits"), mmbits.Config{Min: 1, Max: 1000})
	check(err)
	defer b.Close()
	check(b.SetMany([]int64{4, 7, 2, 5, 3, 7}, nil))

	for v, err := range b.All() {
		check(err)
		fmt.Println(v)
	}
	// Output:
	// 2
	// 3
	// 4
	// 5
	// 7
}

// Any number of processes can allocate ids from one file, and release them.
func ExampleBitmap_Claim() {
	dir, remove := scratchFolder()
	defer remove()

	ports, err := mmbits.OpenOrCreate(filepath.Join(dir, "ports.bits"), mmbits.Config{Min: 8000, Max: 8001})
	check(err)
	defer ports.Close()

	fmt.Println(ports.Claim(8000))
	fmt.Println(ports.Claim(8000))
	fmt.Println(ports.Claim(8000))
	_, err = ports.Clear(8000)
	check(err)
	fmt.Println(ports.Claim(8000))
	// Output:
	// 8000 true <nil>
	// 8001 true <nil>
	// 0 false <nil>
	// 8000 true <nil>
}

func ExampleIntersect() {
	dir, remove := scratchFolder()
	defer remove()

	filled := func(name string, first, last int64) *mmbits.Bitmap {
		b, err := mmbits.Create(filepath.Join(dir, name), mmbits.Config{Min: first, Max: last})
		check(err)
		_, err = b.SetRange(first, last)
		check(err)
		return b
	}
	a, b := filled("a.bits", 1, 7), filled("b.bits", 5, 10)
	defer a.Close()
	defer b.Close()

	path := filepath.Join(dir, "both.bits")
	check(mmbits.Intersect(path, mmbits.Config{}, a, b))
	both, err := mmbits.Open(path)
	check(err)
	defer both.Close()
	for v, err := range both.All() {
		check(err)
		fmt.Println(v)
	}
	// Output:
	// 5
	// 6
	// 7
}

// Find the numbers that occur exactly once.
func ExampleCounters_WithCount() {
	dir, remove := scratchFolder()
	defer remove()

	c, err := mmbits.CreateCounters(filepath.Join(dir, "seen.bits"), mmbits.Config{Min: -100, Max: 100})
	check(err)
	defer c.Close()
	check(c.IncrementMany([]int64{9, -3, 9, 4, 9, 4, 9, 12}, nil))

	for e, err := range c.WithCount(1, 1) {
		check(err)
		fmt.Println(e.Value)
	}
	// Output:
	// -3
	// 12
}

// A server follows a block list, which another program rebuilds at any time.
func ExampleFollow() {
	dir, remove := scratchFolder()
	defer remove()
	path := filepath.Join(dir, "blocked.bits")

	config, err := mmbits.ParseRange("10.0.0.0/8") // or mmbits.AllIPv4()
	check(err)
	addresses := config.Range()
	publish := func(lines ...string) {
		b, err := mmbits.NewBuilder(path, config)
		check(err)
		defer b.Close()
		for _, line := range lines {
			first, last, err := addresses.ParseBlock([]byte(line))
			check(err)
			check(b.AddRange(first, last))
		}
		check(b.Commit())
	}
	publish("10.1.0.0/16", "10.9.9.9")

	blocked, err := mmbits.Follow(path)
	check(err)
	defer blocked.Close()
	visitor, err := addresses.Parse([]byte("10.1.200.3"))
	check(err)
	fmt.Println(blocked.Has(visitor))

	publish("10.9.9.9")
	check(blocked.Reload()) // Without Reload, it would notice the new file within a second.
	fmt.Println(blocked.Has(visitor))
	// Output:
	// true <nil>
	// false <nil>
}
