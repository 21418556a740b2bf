package main

import (
	"errors"
	"fmt"
	"time"

	"github.com/bitstore/bitstore/bloomfile"
)

func init() { suites = append(suites, suite{name: "huge", long: true, run: huge}) }

// huge builds a filter for 5 billion keys and fills it. It needs 7 GB of disk and 14 GB of memory.
func huge(b *bench) error {
	const capacity, queries = 5e9, 100e6
	start := time.Now()
	if err := buildFilter(b.path("huge.bits"), bloomfile.Config{Capacity: capacity, FPRate: 0.01}, capacity, 16); err != nil {
		return err
	}
	took := time.Since(start)
	large, err := bloomfile.Open(b.path("huge.bits"), bloomfile.Verify(), bloomfile.Preload())
	if err != nil {
		return err
	}
	defer func() { _ = large.Close() }()

	keys, found := newKeySet(turnKeys, 16), make([]bool, turnKeys)
	hitsFrom := func(first, step uint64) (hits int, err error) {
		for i := range uint64(queries / turnKeys) {
			err = errors.Join(err, large.HasMany(keys.from(first+i*step), found))
			for _, hit := range found {
				hits += count(hit)
			}
		}
		return hits, err
	}
	members, err1 := hitsFrom(0, capacity/(queries/turnKeys))
	others, err2 := hitsFrom(absent, turnKeys)
	if err := errors.Join(err1, err2); err != nil || members != queries {
		return errors.Join(err, fmt.Errorf("%d of %g members were found", members, queries))
	}
	b.note(fmt.Sprintf("5 billion keys went into %.2f GB in %v. All of 100M members were found, and %.4f%% of 100M others; the formula says %.4f%%.",
		float64(large.Plan().FileSize)/1e9, took.Round(time.Second), 100*float64(others)/queries, 100*large.Plan().FPRateAt(capacity)))

	small, err := scenario{true, 16, 0.01}.full(b.path("small.bits"))
	if err != nil {
		return err
	}
	defer func() { _ = small.Close() }()
	keys.mixed()
	both := func(call string, run func(*bloomfile.Filter, keySet) error) error {
		return b.compare(call, len(keys), side{name: "500 MB", run: func() error { return run(small, keys) }}, side{name: "6 GB", run: func() error { return run(large, keys) }})
	}
	return errors.Join(both("`Has`", hasLoop), both("`HasMany`", hasBatches), withBareRead(b.path("small.bits"), func(near side) error {
		return withBareRead(b.path("huge.bits"), func(far side) error {
			what := near.name
			near.name, far.name = "500 MB", "6 GB"
			return b.compare(what, len(keys), near, far)
		})
	}))
}
