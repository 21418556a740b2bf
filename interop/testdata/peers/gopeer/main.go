// Gopeer drives bits-and-blooms and the Roaring library. Keys and values are
// lines of standard input and output.
//
//	build FILE M K WORDS     a filter over so many words, or New(M, K) if 0
//	check FILE
//	write-roaring FILE, read-roaring FILE, write-roaring64 FILE, read-roaring64 FILE
//	write-frozen FILE, write-gob FILE
package main

import (
	"bufio"
	"bytes"
	"encoding/gob"
	"fmt"
	"io"
	"log"
	"os"
	"strconv"

	"github.com/RoaringBitmap/roaring/v2"
	"github.com/RoaringBitmap/roaring/v2/roaring64"
	"github.com/bits-and-blooms/bloom/v3"
)

func main() {
	var lines []string
	for in := bufio.NewScanner(os.Stdin); in.Scan(); {
		lines = append(lines, in.Text())
	}
	out := bufio.NewWriter(os.Stdout)
	defer out.Flush()
	filter, narrow, wide := new(bloom.BloomFilter), roaring.New(), roaring64.New()
	switch os.Args[1] {
	case "build":
		m, k, words := uint(number(os.Args[3])), uint(number(os.Args[4])), number(os.Args[5])
		if filter = bloom.New(m, k); words > 0 {
			filter = bloom.FromWithM(make([]uint64, words), m, k)
		}
		for _, line := range lines {
			filter.AddString(line)
		}
		save(filter)
	case "check":
		load(filter)
		for _, line := range lines {
			if filter.TestString(line) {
				fmt.Fprintln(out, line)
			}
		}
	case "write-roaring":
		for _, line := range lines {
			narrow.Add(uint32(number(line)))
		}
		narrow.RunOptimize()
		save(narrow)
	case "write-roaring64":
		for _, line := range lines {
			wide.Add(number(line))
		}
		wide.RunOptimize()
		save(wide)
	case "write-frozen":
		for _, line := range lines {
			narrow.Add(uint32(number(line)))
		}
		must(0, os.WriteFile(os.Args[2], must(narrow.Freeze()), 0o666))
	case "write-gob":
		filter = bloom.NewWithEstimates(100, 0.05)
		for _, line := range lines {
			filter.AddString(line)
		}
		must(0, gob.NewEncoder(must(os.Create(os.Args[2]))).Encode(filter))
	case "read-roaring":
		must(narrow.ReadFrom(bytes.NewReader(must(os.ReadFile(os.Args[2])))))
		must(0, narrow.Validate())
		for _, v := range narrow.ToArray() {
			fmt.Fprintln(out, v)
		}
	case "read-roaring64":
		load(wide)
		must(0, wide.Validate())
		for _, v := range wide.ToArray() {
			fmt.Fprintln(out, v)
		}
	default:
		log.Fatal("unknown command ", os.Args[1])
	}
}

func load(into io.ReaderFrom) { must(into.ReadFrom(bytes.NewReader(must(os.ReadFile(os.Args[2]))))) }

func save(from io.WriterTo) {
	var b bytes.Buffer
	must(from.WriteTo(&b))
	must(0, os.WriteFile(os.Args[2], b.Bytes(), 0o666))
}

func number(s string) uint64 { return must(strconv.ParseUint(s, 10, 64)) }

func must[T any](v T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return v
}
