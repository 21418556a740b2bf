package main

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"time"

	bab "github.com/bits-and-blooms/bloom/v3"
	parquet "github.com/parquet-go/parquet-go/bloom"
	"github.com/zeebo/xxh3"

	"github.com/bitstore/bitstore/bloomfile"
)

const (
	turnKeys  = 1_000_000 // in each timed turn
	batchKeys = 1024      // in each HasMany and AddMany
)

// A scenario is a filter's size, key length and rate.
type scenario struct {
	big    bool // 500 MB, and else 1M keys
	length int
	rate   float64
}

func init() {
	for _, big := range []bool{false, true} {
		for _, s := range []scenario{{big, 16, 0.01}, {big, 64, 0.01}, {big, 16, 1e-6}} {
			name := fmt.Sprintf("filter-%s-%dB-%g", s.size(), s.length, s.rate)
			suites = append(suites, suite{name: name, run: func(b *bench) error {
				return errors.Join(s.lookups(b), s.adds(b), s.builds(b))
			}})
		}
		s := scenario{big, 8, 0.01}
		suites = append(suites, suite{name: "filter-" + s.size() + "-uint64", run: s.numberLookups})
	}
}

func (s scenario) size() string { return map[bool]string{false: "1M", true: "500MB"}[s.big] }

func (s scenario) config() (bloomfile.Config, error) {
	if s.big {
		return configOfSize(500e6, s.rate)
	}
	return bloomfile.Config{Capacity: turnKeys, FPRate: s.rate}, nil
}

// full returns a sealed filter at its capacity.
func (s scenario) full(path string) (*bloomfile.Filter, error) {
	c, err := s.config()
	if err == nil {
		err = buildFilter(path, c, c.Capacity, s.length)
	}
	if err != nil {
		return nil, err
	}
	return bloomfile.Open(path, bloomfile.Preload())
}

// lookups asks full filters about keys of which half are present.
func (s scenario) lookups(b *bench) error {
	ours, err := s.full(b.path("full.bits"))
	if err != nil {
		return err
	}
	defer func() { _ = ours.Close() }()
	plan, keys := ours.Plan(), newKeySet(turnKeys, s.length).from(0)

	classic := fullPeer(plan.Capacity, s.rate, keys)
	blocks := make(parquet.SplitBlockFilter, plan.M/8/parquet.BlockSize)
	if s.big {
		for i := range blocks {
			for j := range blocks[i] {
				blocks[i][j] = parquet.Word(rand.Uint32())
			}
		}
	}
	for _, key := range keys {
		blocks.Insert(xxh3.Hash(key))
	}

	keys.mixed()
	test := side{name: "bits-and-blooms `Test`", run: func() error {
		hits := 0
		for _, key := range keys {
			hits += count(classic.Test(key))
		}
		return expectHalf(hits, len(keys))
	}}
	check := side{name: "parquet-go `Check`", run: func() error {
		hits := 0
		for _, key := range keys {
			hits += count(blocks.Check(xxh3.Hash(key)))
		}
		return expectHalf(hits, len(keys))
	}}
	has := side{name: "`Has`", run: func() error { return hasLoop(ours, keys) }}
	hasMany := side{name: "`HasMany`", run: func() error { return hasBatches(ours, keys) }}
	for _, pair := range [][2]side{{has, test}, {has, check}, {hasMany, test}, {hasMany, check}} {
		if err := b.compare("lookup", len(keys), pair[0], pair[1]); err != nil {
			return err
		}
	}
	if err := s.lookupsInMemory(b, keys, test, check); err != nil || !s.big {
		return err
	}
	if err := withBareRead(b.path("full.bits"), func(bare side) error { return b.compare("lookup", len(keys), hasMany, bare) }); err != nil {
		return err
	}

	// A sealed file is mapped in huge pages where the system allows; a live one never is.
	if _, err := bloomfile.Unseal(b.path("full.bits")); err != nil {
		return err
	}
	if err := ours.Close(); err != nil {
		return err
	}
	live, err := bloomfile.Open(b.path("full.bits"), bloomfile.Preload())
	if err != nil {
		return err
	}
	ours = live
	return errors.Join(b.compare("lookup, live file", len(keys), has, test), b.compare("lookup, live file", len(keys), hasMany, check))
}

func (s scenario) lookupsInMemory(b *bench, keys keySet, test, check side) error {
	start := time.Now()
	f, err := bloomfile.Open(b.path("full.bits"), bloomfile.InMemory())
	if err != nil {
		return err
	}
	defer f.Close()
	opened, has := time.Since(start), side{name: "`Has`", run: func() error { return hasLoop(f, keys) }}
	b.note(fmt.Sprintf("`InMemory` opened it in %s.", nanoseconds(float64(opened))))
	return errors.Join(b.compare("lookup, in memory", len(keys), has, test), b.compare("lookup, in memory", len(keys), has, check))
}

// numberLookups asks about integers, of which half are present, in filters that have as many bits as at 1%.
func (s scenario) numberLookups(b *bench) error {
	c, err := s.config()
	if err != nil {
		return err
	}
	ours, err := bloomfile.New(c)
	if err != nil {
		return err
	}
	defer ours.Close()
	blocks := make(parquet.SplitBlockFilter, ours.Plan().M/8/parquet.BlockSize)
	hash := func(n uint64) uint64 {
		var key [8]byte
		binary.LittleEndian.PutUint64(key[:], n)
		return xxh3.Hash(key[:])
	}
	// So many keys touch every page.
	numbers := make([]uint64, max(turnKeys, c.Capacity/100))
	for i := range numbers {
		numbers[i] = uint64(i)
		blocks.Insert(hash(numbers[i]))
	}
	if err := ours.AddManyUint64(numbers, nil); err != nil {
		return err
	}
	numbers = numbers[:turnKeys]
	for i := range numbers {
		numbers[i] += rand.Uint64N(2) * absent
	}
	return b.compare("lookup of an integer, in memory", len(numbers),
		side{name: "`HasUint64`", run: func() error {
			hits := 0
			for _, n := range numbers {
				found, err := ours.HasUint64(n)
				if err != nil {
					return err
				}
				hits += count(found)
			}
			return expectHalf(hits, len(numbers))
		}},
		side{name: "parquet-go `Check`", run: func() error {
			hits := 0
			for _, n := range numbers {
				hits += count(blocks.Check(hash(n)))
			}
			return expectHalf(hits, len(numbers))
		}})
}

func hasLoop(f *bloomfile.Filter, keys keySet) error {
	hits, err := countHas(f, keys)
	return cmp.Or(err, expectHalf(hits, len(keys)))
}

func countHas(f *bloomfile.Filter, keys keySet) (hits int, err error) {
	for _, key := range keys {
		found, err := f.Has(key)
		if err != nil {
			return 0, err
		}
		hits += count(found)
	}
	return hits, nil
}

func hasBatches(f *bloomfile.Filter, keys keySet) error {
	hits, err := countHasMany(f, keys)
	return cmp.Or(err, expectHalf(hits, len(keys)))
}

func countHasMany(f *bloomfile.Filter, keys keySet) (hits int, err error) {
	found := make([]bool, batchKeys)
	for batch := range slices.Chunk(keys, batchKeys) {
		if err := f.HasMany(batch, found); err != nil {
			return 0, err
		}
		for _, hit := range found[:len(batch)] {
			hits += count(hit)
		}
	}
	return hits, nil
}

// fullPeer returns a bits-and-blooms filter that is at its capacity, and has keys. Hundreds
// of millions of adds would take it minutes; random bits leave it as full as those would.
func fullPeer(capacity uint64, rate float64, keys keySet) *bab.BloomFilter {
	peer := bab.NewWithEstimates(uint(capacity), rate)
	for words, i := peer.BitSet().Words(), 0; i < len(words) && capacity > uint64(len(keys)); i++ {
		words[i] = rand.Uint64()
	}
	for _, key := range keys {
		peer.Add(key)
	}
	return peer
}

func addLoop(f *bloomfile.Filter, keys keySet) error {
	added := 0
	for _, key := range keys {
		isNew, err := f.Add(key)
		if err != nil {
			return err
		}
		added += count(isNew)
	}
	if added < len(keys)*98/100 {
		return fmt.Errorf("only %d of %d keys were new", added, len(keys))
	}
	return nil
}

// A liveFilter is a filter that takes new keys turn after turn.
type liveFilter struct {
	*bloomfile.Filter
	scenario
	path string
	next uint64 // the first key not yet given out
}

// renew makes room for a turn: a small filter starts empty each time, while a
// large one has room enough. Either way its pages are in memory and dirty.
func (l *liveFilter) renew() error {
	if l.Filter != nil && l.big {
		return nil
	}
	c, err := l.config()
	if err = errors.Join(err, l.discard()); err != nil {
		return err
	}
	if l.Filter, err = bloomfile.Create(l.path, c); err != nil {
		return err
	}
	l.next = 16 * l.Plan().FileSize / 4096
	return eachBatch(l.next, l.length, func(keys keySet) error { return l.AddMany(keys, nil) })
}

// fresh renumbers keys so that they are new.
func (l *liveFilter) fresh(keys keySet) {
	keys.from(l.next)
	l.next += uint64(len(keys))
}

func (l *liveFilter) discard() error {
	if l.Filter == nil {
		return nil
	}
	return errors.Join(os.Remove(l.path), l.Close())
}

func (s scenario) adds(b *bench) error {
	c, err := s.config()
	if err != nil {
		return err
	}
	ours, keys := &liveFilter{scenario: s, path: b.path("live.bits")}, newKeySet(turnKeys, s.length)
	defer func() { _ = ours.discard() }()
	prepare := func() error { err := ours.renew(); ours.fresh(keys); return err }

	classic := bab.NewWithEstimates(uint(c.Capacity), s.rate)
	peer := side{"bits-and-blooms `Add`", func() error { classic.ClearAll(); ours.fresh(keys); return nil }, func() error {
		for _, key := range keys {
			classic.Add(key)
		}
		return nil
	}}
	return errors.Join(
		b.compare("add", len(keys), side{"`Add`", prepare, func() error { return addLoop(ours.Filter, keys) }}, peer),
		b.compare("add", len(keys), side{"`AddMany`", prepare, func() error { return ours.AddMany(keys, nil) }}, peer),
	)
}

// builds times a Builder that is under way, so that the work which a turn leaves
// in its buckets is matched by the work that it finds there. Commit is not timed.
func (s scenario) builds(b *bench) error {
	c, err := s.config()
	if err != nil {
		return err
	}
	plan, _ := c.Plan()
	builder, err := bloomfile.NewBuilder(b.path("built.bits"), c)
	if err != nil {
		return err
	}
	defer func() { _ = builder.Close() }()
	blocks := make(parquet.SplitBlockFilter, plan.M/8/parquet.BlockSize)
	keys, next := newKeySet(4*turnKeys, s.length), uint64(0)
	fresh := func() error { next += uint64(len(keys.from(next))); return nil }

	ours := side{"`Builder.AddMany`", fresh, func() error { return builder.AddMany(keys) }}
	peer := side{"parquet-go `Insert`", fresh, func() error {
		for _, key := range keys {
			blocks.Insert(xxh3.Hash(key))
		}
		return nil
	}}
	for _, warm := range []side{ours, peer} {
		if _, err := warm.time(); err != nil {
			return err
		}
	}
	return b.compare("build", len(keys), ours, peer)
}
