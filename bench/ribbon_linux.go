package main

import (
	"bufio"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"strconv"
	"strings"

	"github.com/FastFilter/xorfilter"
	bab "github.com/bits-and-blooms/bloom/v3"
	"github.com/zeebo/xxh3"

	"github.com/bitstore/bitstore/bloomfile"
)

// fuseRate is the rate of a binary fuse filter with 8-bit fingerprints.
const fuseRate = 1.0 / 256

func init() {
	children["ribbon"], children["fuse"] = measured(ribbonChild), measured(fuseChild)
	for _, millions := range []uint64{1, 10, 100} {
		suites = append(suites, suite{name: fmt.Sprintf("ribbon-%dM", millions), long: millions == 100, run: func(b *bench) error {
			if err := ribbonBuilds(b, millions*1e6); err != nil {
				return err
			}
			return ribbonLookups(b, millions*1e6)
		}})
	}
}

// measured returns a child that builds a file of so many keys, and prints its peak resident MiB.
func measured(build func(path string, keys uint64) error) func([]string) error {
	return func(args []string) error {
		keys, err := strconv.ParseUint(args[1], 10, 64)
		if err == nil {
			err = build(args[0], keys)
		}
		status, statusErr := os.ReadFile("/proc/self/status")
		_, peak, _ := strings.Cut(string(status), "VmHWM:")
		var kib float64
		_, scanErr := fmt.Sscan(peak, &kib)
		fmt.Println(kib / 1024)
		return errors.Join(err, statusErr, scanErr)
	}
}

// runMeasured runs such a child, and returns its peak.
func runMeasured(job, path string, keys uint64, more ...string) (peakMiB float64, err error) {
	out, err := child(job, append([]string{path, strconv.FormatUint(keys, 10)}, more...)...).Output()
	if err != nil {
		return 0, err
	}
	return strconv.ParseFloat(strings.TrimSpace(string(out)), 64)
}

// ribbonChild gives no capacity and no limit on memory, which is the slowest way and the largest.
func ribbonChild(path string, keys uint64) error {
	return buildFilter(path, bloomfile.Config{Layout: bloomfile.Ribbon, FPRate: fuseRate}, keys, 16)
}

func fuseChild(path string, keys uint64) error {
	hashes := make([]uint64, 0, keys)
	_ = eachBatch(keys, 16, func(batch keySet) error {
		for _, key := range batch {
			hashes = append(hashes, xxh3.Hash(key))
		}
		return nil
	})
	filter, err := xorfilter.NewBinaryFuse[uint8](hashes)
	if err != nil {
		return err
	}
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	return errors.Join(filter.Save(file), file.Close())
}

// ribbonBuilds times whole processes, from the keys to a file. Only ours is synced.
func ribbonBuilds(b *bench, keys uint64) error {
	peaks := map[string]float64{}
	building := func(name, job string) side {
		return side{name, func() error { return os.RemoveAll(b.path(job)) }, func() error {
			peak, err := runMeasured(job, b.path(job), keys)
			peaks[job] = max(peaks[job], peak)
			return err
		}}
	}
	few := *b
	few.rounds = min(b.rounds, 3)
	if err := few.compare("build", int(keys), building("`Builder`", "ribbon"), building("xorfilter `NewBinaryFuse[uint8]`", "fuse")); err != nil {
		return err
	}
	ours, err1 := os.Stat(b.path("ribbon"))
	theirs, err2 := os.Stat(b.path("fuse"))
	if err := errors.Join(err1, err2); err != nil {
		return err
	}
	few.note(fmt.Sprintf("Peak memory is %.0f MiB against %.0f MiB (%.2f×). The file has %.2f bits a key against %.2f.",
		peaks["ribbon"], peaks["fuse"], peaks["ribbon"]/peaks["fuse"], float64(8*ours.Size())/float64(keys), float64(8*theirs.Size())/float64(keys)))
	return nil
}

// ribbonLookups asks the filters that ribbonBuilds left about keys of which half are present.
func ribbonLookups(b *bench, members uint64) error {
	ours, err := bloomfile.Open(b.path("ribbon"), bloomfile.Preload())
	if err != nil {
		return err
	}
	defer func() { _ = ours.Close() }()
	file, err := os.Open(b.path("fuse"))
	if err != nil {
		return err
	}
	defer file.Close()
	fuse, err := xorfilter.LoadBinaryFuse[uint8](bufio.NewReader(file))
	if err != nil {
		return err
	}
	keys, classic := newKeySet(turnKeys, 16).from(0), bab.NewWithEstimates(uint(members), fuseRate)
	if members > turnKeys {
		fillAtRandom(classic.BitSet().Words())
	}
	for _, key := range keys {
		classic.Add(key)
	}

	keys.mixed()
	contains := side{name: "xorfilter `Contains`", run: func() error {
		hits := 0
		for _, key := range keys {
			hits += count(fuse.Contains(xxh3.Hash(key)))
		}
		return expectHalf(hits, len(keys))
	}}
	test := side{name: "bits-and-blooms `Test`", run: func() error { return testLoop(classic, keys) }}
	has := side{name: "`Has`", run: func() error { return hasLoop(ours, keys) }}
	hasMany := side{name: "`HasMany`", run: func() error { return hasBatches(ours, keys) }}
	return errors.Join(b.compare("lookup", len(keys), hasMany, contains), b.compare("lookup", len(keys), has, contains), b.compare("lookup", len(keys), has, test))
}

// fillAtRandom leaves a Bloom filter's words as full as its capacity of keys would, in far less time.
func fillAtRandom(words []uint64) {
	for i := range words {
		words[i] = rand.Uint64()
	}
}

func testLoop(f *bab.BloomFilter, keys keySet) error {
	hits := 0
	for _, key := range keys {
		hits += count(f.Test(key))
	}
	return expectHalf(hits, len(keys))
}
