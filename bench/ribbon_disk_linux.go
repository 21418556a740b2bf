package main

import (
	"crypto/sha1"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"os"
	"runtime"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/bitstore/bitstore/bloomfile"
)

const (
	digestsMemory = 512 << 20
	digestsRate   = 1e-6
)

func init() {
	children["digests"] = func(args []string) error {
		if err := (cage{args[2]}).enter(); err != nil {
			return err
		}
		return measured(digestsChild)(args)
	}
	suites = append(suites,
		suite{name: "disk-cold-ribbon", long: true, run: coldRibbon},
		suite{name: "ribbon-digests-20M", long: true, run: func(b *bench) error { return digests(b, 20e6) }},
		suite{name: "ribbon-digests-1G", long: true, run: func(b *bench) error { return digests(b, 1e9) }},
	)
}

// coldRibbon is cold for a ribbon filter. Its pages are nearly empty, so a key has
// 63 or 64 columns: the most bytes that a lookup can read.
func coldRibbon(b *bench) error {
	path := b.path("disk.bits")
	if err := buildFilter(path, bloomfile.Config{Layout: bloomfile.Ribbon, Bits: 8 * diskBytes}, turnKeys, 16); err != nil {
		return err
	}
	c, err := newCage(cageBytes)
	if err != nil {
		b.note(fmt.Sprint(err, "; these figures are with all memory, and RandomAccess."))
	}
	defer c.remove()
	cmd := child("cold", c.dir, path, strconv.Itoa(min(b.rounds, 3)))
	cmd.Stdout = os.Stdout
	return cmd.Run()
}

// eachDigests calls fn with the SHA-1 digests of n numbers, a step apart from first on, a batch at a time.
func eachDigests(first, step, n uint64, fn func(keySet) error) error {
	all := newKeySet(1<<17, sha1.Size)
	for at := uint64(0); at < n; at += uint64(len(all)) {
		keys, next := all[:min(uint64(len(all)), n-at)], first+at*step
		var hashing sync.WaitGroup
		for part := range slices.Chunk(keys, len(all)/runtime.GOMAXPROCS(0)+1) {
			from := next
			next += uint64(len(part)) * step
			hashing.Go(func() {
				var number [8]byte
				for i, key := range part {
					binary.LittleEndian.PutUint64(number[:], from+uint64(i)*step)
					*(*[sha1.Size]byte)(key) = sha1.Sum(number[:])
				}
			})
		}
		hashing.Wait()
		if err := fn(keys); err != nil {
			return err
		}
	}
	return nil
}

func digestsChild(path string, keys uint64) error {
	builder, err := bloomfile.NewBuilder(path, bloomfile.Config{Layout: bloomfile.Ribbon, FPRate: digestsRate, Keys: bloomfile.SHA1, Memory: digestsMemory})
	if err != nil {
		return err
	}
	defer func() { _ = builder.Close() }()
	if err := eachDigests(0, 1, keys, func(batch keySet) error { return builder.AddMany(batch) }); err != nil {
		return err
	}
	return builder.Commit()
}

// digests builds a filter of SHA-1 digests in 512 MiB, page cache included, and checks its
// rate. A billion need 19 GB of disk.
func digests(b *bench, keys uint64) error {
	c, err := newCage(digestsMemory)
	if err != nil {
		b.note(fmt.Sprint(err, "; only Config.Memory limits this build."))
	}
	defer c.remove()
	start := time.Now()
	peak, err := runMeasured("digests", b.path("digests.bits"), keys, c.dir)
	if err != nil {
		return err
	}
	took := time.Since(start)
	f, err := bloomfile.Open(b.path("digests.bits"), bloomfile.Verify(), bloomfile.Preload())
	if err != nil {
		return err
	}
	defer func() { _ = f.Close() }()

	var found []bool
	hitsAmong := func(first, step, n uint64) (hits uint64, err error) {
		err = eachDigests(first, step, n, func(batch keySet) error {
			found = slices.Grow(found[:0], len(batch))[:len(batch)]
			err := f.HasMany(batch, found)
			for _, hit := range found {
				hits += uint64(count(hit))
			}
			return err
		})
		return hits, err
	}
	const every = 50
	members, err1 := hitsAmong(0, every, keys/every)
	others, err2 := hitsAmong(absent, 1, keys/5)
	stats, err3 := f.Stats()
	if err := errors.Join(err1, err2, err3); err != nil {
		return err
	}
	expected := stats.EstimatedFPRate * float64(keys/5)
	b.note(fmt.Sprintf("%d digests went into %.3f GB (%.2f bits a key) in %v, making them included, with a peak of %.0f MiB. Of %d members, %d were found. "+
		"Of %d others, %d were; the file's exact rate of %.3g makes that %.0f ± %.0f.", stats.Items, float64(stats.FileSize)/1e9,
		float64(stats.M)/float64(keys), took.Round(time.Second), peak, keys/every, members, keys/5, others, stats.EstimatedFPRate, expected, math.Sqrt(expected)))
	if stats.Items != keys || members != keys/every || stats.EstimatedFPRate > digestsRate || math.Abs(float64(others)-expected) > 4*math.Sqrt(expected) || peak > digestsMemory>>20 {
		return errors.New("those figures miss the target")
	}
	return nil
}
