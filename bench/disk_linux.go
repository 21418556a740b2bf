package main

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/bitstore/bitstore/bloomfile"
)

const (
	cageBytes = 128 << 20
	diskBytes = 4 * cageBytes
)

func init() {
	children["cold"], children["build"] = coldChild, buildChild
	suites = append(suites,
		suite{name: "disk-cold", long: true, run: cold},
		suite{name: "disk-warm-up", long: true, run: warmUp},
		suite{name: "disk-build", long: true, run: buildCaged},
		suite{name: "disk-write-back", long: true, run: writeBack},
	)
}

// diskFilter builds a filter of diskBytes that has turnKeys keys: enough for one in every page.
func diskFilter(b *bench) (path string, err error) {
	c, err := configOfSize(diskBytes, 0.01)
	if err != nil {
		return "", err
	}
	return b.path("disk.bits"), buildFilter(b.path("disk.bits"), c, turnKeys, 16)
}

func cold(b *bench) error {
	path, err := diskFilter(b)
	if err != nil {
		return err
	}
	c, err := newCage(cageBytes)
	if err != nil {
		b.note(fmt.Sprint(err, "; these figures are with all memory, and RandomAccess."))
	}
	defer c.remove()
	cmd := child("cold", c.dir, path, strconv.Itoa(b.rounds))
	cmd.Stdout = os.Stdout
	return cmd.Run()
}

func coldChild(args []string) error {
	c, path := cage{args[0]}, args[1]
	rounds, err := strconv.Atoi(args[2])
	if err = errors.Join(err, c.enter()); err != nil {
		return err
	}
	var options []bloomfile.Option
	if c.dir == "" {
		options = append(options, bloomfile.RandomAccess())
	}
	var (
		b    = &bench{rounds: rounds}
		keys = newKeySet(8192, 16).mixed()
		read = map[string]float64{}
	)
	coldly := func(name string, use func(*bloomfile.Filter) error) side {
		return side{name, func() error { return evict(path) }, func() error {
			start := trafficNow()
			f, err := bloomfile.Open(path, options...)
			if err != nil {
				return err
			}
			err = errors.Join(use(f), f.Close())
			read[name] = max(read[name], start.since().read)
			return err
		}}
	}
	err = errors.Join(
		b.compare("cold lookup", len(keys),
			coldly("`HasMany`", func(f *bloomfile.Filter) error { return hasBatches(f, keys) }),
			coldly("`Has`", func(f *bloomfile.Filter) error { return hasLoop(f, keys) })),
		b.compare("cold scan", 1, coldly("`Verify`", (*bloomfile.Filter).Verify), sequential(path)),
	)
	b.note(fmt.Sprintf("A cold lookup reads %.1f KiB in `Has`, and %.1f KiB in `HasMany`.",
		read["`Has`"]/float64(len(keys))/1024, read["`HasMany`"]/float64(len(keys))/1024))
	return err
}

func sequential(path string) side {
	return side{"sequential read", func() error { return evict(path) }, func() error { return readThrough(path) }}
}

// warmUp times the lookups that bring a whole cold file into memory.
func warmUp(b *bench) error {
	path, err := diskFilter(b)
	if err != nil {
		return err
	}
	keys := newKeySet(turnKeys, 16).mixed()
	lookups := func(name string, o ...bloomfile.Option) error {
		ask := func() error {
			f, err := bloomfile.Open(path, o...)
			if err != nil {
				return err
			}
			return errors.Join(hasLoop(f, keys), f.Close())
		}
		empty := func() error { return evict(path) }
		return b.compare("1M lookups from cold", 1, side{name, empty, ask},
			side{"the same after a sequential read", empty, func() error { return errors.Join(readThrough(path), ask()) }})
	}
	if err := lookups("`Has`, sealed"); err != nil {
		return err
	}
	if _, err := bloomfile.Unseal(path); err != nil {
		return err
	}
	return lookups("`Has`, writable", bloomfile.Writable())
}

func buildCaged(b *bench) error {
	c, err := newCage(cageBytes)
	if err != nil {
		return err
	}
	defer c.remove()
	reports := map[string]string{}
	building := func(name, cageDir, file string) side {
		return side{name, func() error { return os.RemoveAll(b.path(file)) }, func() error {
			out, err := child("build", cageDir, b.path(file)).Output()
			reports[name] = strings.TrimSpace(string(out))
			return err
		}}
	}
	b.rounds = min(b.rounds, 3)
	err = b.compare("build of 512 MiB, at capacity", 1, building("in 128 MiB", c.dir, "caged.bits"), building("with enough memory", "", "free.bits"))
	if err != nil {
		return err
	}
	b.note("In 128 MiB: " + reports["in 128 MiB"] + " With enough memory: " + reports["with enough memory"])
	return b.shell("cmp caged.bits free.bits")
}

func buildChild(args []string) error {
	c, err := configOfSize(diskBytes, 0.01)
	if err = errors.Join(err, cage{args[0]}.enter()); err != nil {
		return err
	}
	builder, err := bloomfile.NewBuilder(args[1], c)
	if err != nil {
		return err
	}
	defer func() { _ = builder.Close() }()
	if err := eachBatch(c.Capacity, 16, func(keys keySet) error { return builder.AddMany(keys) }); err != nil {
		return err
	}
	spilled := trafficNow()
	if err := builder.Commit(); err != nil {
		return err
	}
	fmt.Printf("%.1f bytes spilled per key, and each page written %.2f times.\n", spilled.written/float64(c.Capacity), spilled.since().written/diskBytes)
	return nil
}

// writeBack counts what 1,000 adds make dirty, by the way in which the file came into memory.
func writeBack(b *bench) error {
	path, err := diskFilter(b)
	if err == nil {
		_, err = bloomfile.Unseal(path)
	}
	keys, next := newKeySet(1000, 16), uint64(turnKeys)
	asked := newKeySet(turnKeys, 16).mixed()
	for _, warm := range []struct {
		name string
		run  func(*bloomfile.Filter) error
	}{
		{"cold", func(*bloomfile.Filter) error { return nil }},
		{"warmed by lookups", func(f *bloomfile.Filter) error { return hasLoop(f, asked) }},
		{"warmed by `Stats`", func(f *bloomfile.Filter) error { _, err := f.Stats(); return err }},
		{"warmed by another program's sequential read", func(*bloomfile.Filter) error { return readThrough(path) }},
	} {
		err = errors.Join(err, withWriter(path, func(f *bloomfile.Filter) error {
			if err := errors.Join(warm.run(f), f.Sync()); err != nil {
				return err
			}
			start := trafficNow()
			next += uint64(len(keys.from(next)))
			err := errors.Join(addLoop(f, keys), f.Sync())
			b.note(fmt.Sprintf("1,000 adds to a synced file, %s, write %.0f pages.", warm.name, start.since().written/4096))
			return err
		}))
	}
	return errors.Join(err, withWriter(path, func(f *bloomfile.Filter) error { return stalls(b, f, next) }))
}

func withWriter(path string, use func(*bloomfile.Filter) error) error {
	if err := evict(path); err != nil {
		return err
	}
	f, err := bloomfile.Open(path, bloomfile.Writable())
	if err != nil {
		return err
	}
	return errors.Join(use(f), f.Close())
}

// stalls times each Add while a Sync writes the whole file.
func stalls(b *bench, f *bloomfile.Filter, next uint64) error {
	if err := f.AddMany(newKeySet(turnKeys, 16).from(next), nil); err != nil {
		return err
	}
	var (
		synced = make(chan error, 1)
		done   atomic.Bool
		waits  []time.Duration
		key    = make([]byte, 16)
		start  = time.Now()
	)
	go func() { synced <- f.Sync(); done.Store(true) }()
	for n := next + turnKeys; !done.Load() || len(waits) == 0; n++ {
		number(key, n)
		before := time.Now()
		if _, err := f.Add(key); err != nil {
			return err
		}
		waits = append(waits, time.Since(before))
	}
	took := time.Since(start)
	slices.Sort(waits)
	b.note(fmt.Sprintf("During a `Sync` of 512 MiB that took %v, %d adds took %v at the median, %v at the 99.9th percentile and %v at most.",
		took.Round(time.Millisecond), len(waits), waits[len(waits)/2], waits[len(waits)*999/1000], waits[len(waits)-1]))
	return <-synced
}
