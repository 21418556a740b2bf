package bloomfile_test

import (
	_ "embed"
	"encoding/binary"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/bitstore/bitstore/bloomfile"
)

// scratchPath returns a path for an example's file, and a function that removes it.
func scratchPath(name string) (string, func()) {
	dir, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Fatal(err)
	}
	return filepath.Join(dir, name), func() { _ = os.RemoveAll(dir) }
}

func Example() {
	path, remove := scratchPath("seen.bits")
	defer remove()

	seen, err := bloomfile.OpenOrCreate(path, bloomfile.Config{Capacity: 1_000_000, FPRate: 0.001})
	if err != nil {
		log.Fatal(err)
	}
	defer seen.Close()

	for _, word := range []string{"to", "be", "or", "not", "to", "be"} {
		isNew, err := seen.AddString(word)
		if err != nil {
			log.Fatal(err)
		}
		if isNew {
			fmt.Println(word)
		}
	}
	// Output:
	// to
	// be
	// or
	// not
}

// A filter in front of a database avoids queries for keys that do not exist. Each key is added to
// the filter before it is inserted into the database, so the filter is never behind. If the filter
// returns an error, the database is queried anyway.
func Example_databaseGuard() {
	path, remove := scratchPath("users.bits")
	defer remove()
	guard, err := bloomfile.OpenOrCreate(path, bloomfile.Config{Capacity: 100_000, FPRate: 0.001})
	if err != nil {
		log.Fatal(err)
	}
	defer guard.Close()

	database, queries := map[string]string{}, 0
	put := func(id, row string) error {
		if _, err := guard.AddString(id); err != nil {
			return err
		}
		// If the database survives a power failure, the filter must survive it too.
		if err := guard.Sync(); err != nil {
			return err
		}
		database[id] = row
		return nil
	}
	get := func(id string) (string, bool) {
		if maybe, err := guard.HasString(id); err == nil && !maybe {
			return "", false
		}
		queries++
		row, ok := database[id]
		return row, ok
	}

	if err := put("user-7", "row 7"); err != nil {
		log.Fatal(err)
	}
	for i := range 1000 {
		if row, ok := get(fmt.Sprint("user-", i)); ok {
			fmt.Println("found", row)
		}
	}
	fmt.Println("queries:", queries)
	// Output:
	// found row 7
	// queries: 1
}

// Concatenating fields would turn ("ab", "c") and ("a", "bc") into the same key, and a separator
// fails when a field contains it. Prefixing each field with its length always works.
func Example_compositeKey() {
	key := func(fields ...string) (key []byte) {
		for _, field := range fields {
			key = append(binary.AppendUvarint(key, uint64(len(field))), field...)
		}
		return key
	}

	path, remove := scratchPath("pairs.bits")
	defer remove()
	pairs, err := bloomfile.Create(path, bloomfile.Config{Capacity: 1000, FPRate: 0.001})
	if err != nil {
		log.Fatal(err)
	}
	defer pairs.Close()

	if _, err := pairs.Add(key("ab", "c")); err != nil {
		log.Fatal(err)
	}
	fmt.Println(pairs.Has(key("ab", "c")))
	fmt.Println(pairs.Has(key("a", "bc")))
	// Output:
	// true <nil>
	// false <nil>
}

//go:embed testdata/paged-one-line.bits
var embedded []byte

func ExampleOpenBytes() {
	f, err := bloomfile.OpenBytes(embedded) // a []byte filled by go:embed
	if err != nil {
		log.Fatal(err)
	}
	defer f.Close()
	fmt.Println(f.HasString("key-7"))
	// Output: true <nil>
}

func ExampleCounting() {
	path, remove := scratchPath("counts.bits")
	defer remove()
	f, err := bloomfile.CreateCounting(path, bloomfile.Config{Capacity: 1000, FPRate: 0.001})
	if err != nil {
		log.Fatal(err)
	}
	defer f.Close()

	if err := f.AddManyStrings([]string{"a", "b", "a", "a"}, nil); err != nil {
		log.Fatal(err)
	}
	if err := f.RemoveManyStrings([]string{"a", "b"}, nil); err != nil {
		log.Fatal(err)
	}
	fmt.Println(f.CountString("a"))
	fmt.Println(f.HasString("b"))
	// Output:
	// 2 <nil>
	// false <nil>
}
