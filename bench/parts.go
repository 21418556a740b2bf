package main

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"time"

	bab "github.com/bits-and-blooms/bloom/v3"

	"github.com/bitstore/bitstore/bloomfile"
)

func init() {
	suites = append(suites, suite{name: "expiring", run: expiringCalls}, suite{name: "growing", run: grownLookups},
		suite{name: "growing-1GB", long: true, run: longestAdd}, suite{name: "watch", run: watchedAdds}, suite{name: "adds-1e-9", run: lowRateAdds})
}

// sidesOf returns the lookups of keys in f, and in bits-and-blooms' peer. Each wants about share of them to hit.
func sidesOf(f *bloomfile.Filter, peer *bab.BloomFilter, keys keySet, share float64) (has, hasMany, test side) {
	expect := func(hits int, err error) error {
		if got := float64(hits) / float64(len(keys)); err == nil && math.Abs(got-share) > 0.02 {
			return fmt.Errorf("%g of the lookups hit, not about %g", got, share)
		}
		return err
	}
	has = side{name: "`Has`", run: func() error { return expect(countHas(f, keys)) }}
	hasMany = side{name: "`HasMany`", run: func() error { return expect(countHasMany(f, keys)) }}
	test = side{name: "bits-and-blooms `Test`", run: func() error {
		hits := 0
		for _, key := range keys {
			hits += count(peer.Test(key))
		}
		return expect(hits, nil)
	}}
	return has, hasMany, test
}

func (b *bench) compareLookups(what string, f *bloomfile.Filter, peer *bab.BloomFilter) error {
	keys := newKeySet(turnKeys, 16)
	has, hasMany, test := sidesOf(f, peer, keys.from(absent), 0)
	if err := errors.Join(b.compare(what+", absent keys", len(keys), has, test), b.compare(what+", absent keys", len(keys), hasMany, test)); err != nil {
		return err
	}
	has, hasMany, test = sidesOf(f, peer, keys.mixed(), 0.5)
	return errors.Join(b.compare(what+", half present", len(keys), has, test), b.compare(what+", half present", len(keys), hasMany, test))
}

// grownLookups asks a filter that has grown from 100,000 keys to 100M, and a peer that was made at that size.
func grownLookups(b *bench) error {
	const n = 100_000_000
	f, err := bloomfile.Create(b.path("grown.bits"), bloomfile.Config{Grow: true, Capacity: 100_000, FPRate: 0.01})
	if err != nil {
		return err
	}
	defer f.Close()
	if err := errors.Join(eachBatch(n, 16, func(keys keySet) error { return f.AddMany(keys, nil) }), f.Sync()); err != nil {
		return err
	}
	peer := fullPeer(n, 0.01, newKeySet(turnKeys, 16).from(0))
	if err := b.compareLookups("100M keys", f, peer); err != nil {
		return err
	}
	hits, err := countHasMany(f, newKeySet(turnKeys, 16).from(absent))
	plain, _ := bloomfile.Config{Capacity: n, FPRate: 0.01}.Plan()
	b.note(fmt.Sprintf("It is %.2f times a plain filter of these keys, and its rate is %.3f%%.",
		float64(f.Plan().FileSize)/float64(plain.FileSize), 100*float64(hits)/turnKeys))
	return err
}

// longestAdd times every Add while a filter grows to 1 GB.
func longestAdd(b *bench) error {
	f, err := bloomfile.Create(b.path("grown.bits"), bloomfile.Config{Grow: true, Capacity: 100_000, FPRate: 1e-9})
	if err != nil {
		return err
	}
	defer f.Close()
	var longest, longestGrowth time.Duration
	n, size := uint64(0), f.Plan().FileSize
	for last := time.Now(); size < 1e9; n++ {
		if _, err := f.AddUint64(n); err != nil {
			return err
		}
		took := time.Since(last)
		if last = last.Add(took); took > 20*time.Microsecond { // A growth makes several calls to the system.
			if longest = max(longest, took); f.Plan().FileSize != size {
				size, longestGrowth = f.Plan().FileSize, max(longestGrowth, took)
			}
			last = time.Now()
		}
	}
	b.note(fmt.Sprintf("%d adds grew the file to %d MB. The longest took %v, and the longest that grew it %v.", n, size/1e6, longest, longestGrowth))
	return nil
}

// expiringCalls uses a filter whose every live slot has keys, by the system's clock.
func expiringCalls(b *bench) error {
	c := bloomfile.Config{Window: 24 * time.Hour, Capacity: turnKeys, FPRate: 0.01}
	// withPast returns a filter that had half its capacity added in each of the last two slices.
	withPast := func() (*bloomfile.Filter, error) {
		path := b.path("window.bits")
		_ = os.Remove(path)
		for ago := range uint64(2) {
			f, err := bloomfile.OpenOrCreate(path, c, bloomfile.Clock(func() time.Time { return time.Now().Add(-time.Duration(2-ago) * c.Window / 2) }))
			if err == nil {
				err = errors.Join(f.AddMany(newKeySet(turnKeys/2, 16).from((ago+1)<<32), nil), f.Close())
			}
			if err != nil {
				return nil, err
			}
		}
		return bloomfile.OpenOrCreate(path, c)
	}
	if err := b.compareAdds("1M keys", newKeySet(turnKeys/2, 16).from(0), c, withPast); err != nil {
		return err
	}
	f, err := withPast()
	if err != nil {
		return err
	}
	defer f.Close()
	keys := newKeySet(turnKeys, 16).from(0)
	peer := fullPeer(turnKeys, c.FPRate, keys)
	return cmp.Or(f.AddMany(keys, nil), b.compareLookups("1M keys", f, peer))
}

// addSides returns the adds of keys to a filter that open makes anew for each turn, and what closes the last.
func addSides(keys keySet, open func() (*bloomfile.Filter, error)) (add, addMany side, done func()) {
	var f *bloomfile.Filter
	done = func() {
		if f != nil {
			_ = f.Close()
		}
	}
	prepare := func() (err error) {
		done()
		if f, err = open(); err == nil { // Pages are dirty, as in a filter that is in use.
			err = f.AddMany(newKeySet(10_000, 16).from(absent), nil)
		}
		return err
	}
	add = side{"`Add`", prepare, func() error {
		for _, key := range keys {
			if _, err := f.Add(key); err != nil {
				return err
			}
		}
		return nil
	}}
	addMany = side{"`AddMany`", prepare, func() error {
		for batch := range slices.Chunk(keys, batchKeys) {
			if err := f.AddMany(batch, nil); err != nil {
				return err
			}
		}
		return nil
	}}
	return add, addMany, done
}

func (b *bench) compareAdds(what string, keys keySet, c bloomfile.Config, open func() (*bloomfile.Filter, error)) error {
	add, addMany, done := addSides(keys, open)
	defer done()
	peer := bab.NewWithEstimates(uint(c.Capacity), c.FPRate)
	theirs := side{"bits-and-blooms `Add`", func() error { peer.ClearAll(); return nil }, func() error {
		for _, key := range keys {
			peer.Add(key)
		}
		return nil
	}}
	return errors.Join(b.compare(what, len(keys), add, theirs), b.compare(what, len(keys), addMany, theirs))
}

// watchedAdds shows what OnOverCapacity costs, on a filter that passes its capacity.
func watchedAdds(b *bench) error {
	keys := newKeySet(8*turnKeys, 16).from(0)
	sideWith := func(name string, o ...bloomfile.Option) (side, func()) {
		add, _, done := addSides(keys, func() (*bloomfile.Filter, error) {
			return bloomfile.New(bloomfile.Config{Capacity: 4 * turnKeys, FPRate: 0.01}, o...)
		})
		add.name += name
		return add, done
	}
	watched, done := sideWith(" with `OnOverCapacity`", bloomfile.OnOverCapacity(func(bloomfile.Stats) {}))
	defer done()
	plain, done := sideWith(" without")
	defer done()
	return b.compare("8M adds", len(keys), watched, plain)
}

// lowRateAdds fills a plain filter whose keys have four cache lines each.
func lowRateAdds(b *bench) error {
	c := bloomfile.Config{Capacity: 10_000_000, FPRate: 1e-9}
	b.rounds = min(b.rounds, 3) // The peer takes many seconds a turn.
	return b.compareAdds("10M keys at 1e-9", newKeySet(int(c.Capacity), 16).from(0), c, func() (*bloomfile.Filter, error) {
		_ = os.Remove(b.path("low.bits"))
		return bloomfile.Create(b.path("low.bits"), c)
	})
}
