package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/bitstore/bitstore/bloomfile"
)

func init() {
	suites = append(suites,
		suite{name: "ttl-1M", run: func(b *bench) error { return ttlCalls(b, "1M keys", 1_000_000) }},
		suite{name: "ttl-20M", long: true, run: func(b *bench) error { return ttlCalls(b, "20M keys", 20_000_000) }})
}

// A timedFilter is a TTL or an expiring filter that holds half of its capacity at the start of each turn.
type timedFilter struct {
	*bloomfile.Filter
	path   string
	config bloomfile.Config
}

// refill makes the file anew. An expiring filter gets its keys in the two slices before this one, as it would in use.
func (f *timedFilter) refill() (err error) {
	if f.Filter != nil {
		_ = f.Close()
	}
	_ = os.Remove(f.path)
	keys := newKeySet(int(f.config.Capacity/4), 16)
	for ago := range uint64(2) {
		past := bloomfile.Clock(func() time.Time { return time.Now().Add(-time.Duration(2-ago) * f.config.Window / 2) })
		earlier, err := bloomfile.OpenOrCreate(f.path, f.config, past)
		if err == nil {
			err = errors.Join(earlier.AddMany(keys.from((ago+1)<<32), nil), earlier.Close())
		}
		if err != nil {
			return err
		}
	}
	if f.Filter, err = bloomfile.OpenOrCreate(f.path, f.config); err != nil {
		return err
	}
	return f.AddMany(keys[:len(keys)/2].from(3<<32), nil) // Now its pages are dirty, and the same pages are mapped for both kinds.
}

func (f *timedFilter) adds(name string, keys keySet) (add, addMany side) {
	add = side{name + " `Add`", f.refill, func() error {
		for _, key := range keys {
			if _, err := f.Add(key); err != nil {
				return err
			}
		}
		return nil
	}}
	return add, side{name + " `AddMany`", f.refill, func() error { return f.AddMany(keys, nil) }}
}

func (f *timedFilter) lookups(name string, keys keySet) (has, hasMany side) {
	return side{name: name + " `Has`", run: func() error { _, err := countHas(f.Filter, keys); return err }},
		side{name: name + " `HasMany`", run: func() error { _, err := countHasMany(f.Filter, keys); return err }}
}

// ttlCalls compares a TTL filter with an expiring filter of the same rate, and with Redis.
func ttlCalls(b *bench, what string, capacity uint64) error {
	ours := &timedFilter{path: b.path("ttl.bits"), config: bloomfile.Config{TTL: 24 * time.Hour, Capacity: capacity}}
	ring := &timedFilter{path: b.path("window.bits"), config: bloomfile.Config{Window: 24 * time.Hour, Capacity: capacity, FPRate: 1e-8}}
	keys := newKeySet(min(turnKeys, int(capacity/4)), 16).from(0)
	add, addMany := ours.adds("TTL", keys)
	ringAdd, _ := ring.adds("expiring", keys)
	if err := errors.Join(b.compare(what, len(keys), add, ringAdd), b.compare(what, len(keys), addMany, add)); err != nil {
		return err
	}
	defer ring.Close()
	for _, asked := range []struct {
		name string
		keys keySet
	}{{"absent", newKeySet(len(keys), 16).from(absent)}, {"half present", newKeySet(len(keys), 16).mixed()}} {
		has, hasMany := ours.lookups("TTL", asked.keys)
		ringHas, _ := ring.lookups("expiring", asked.keys)
		if err := errors.Join(b.compare(what+", "+asked.name, len(keys), has, ringHas), b.compare(what+", "+asked.name, len(keys), hasMany, has)); err != nil {
			return err
		}
	}
	b.note(fmt.Sprintf("The TTL filter takes %.1f bytes for each key of its capacity, and the expiring filter %.1f.",
		float64(ours.Plan().FileSize)/float64(capacity), float64(ring.Plan().FileSize)/float64(capacity)))
	defer ours.Close()
	return claimsAgainstRedis(b, what, ours)
}

// claimsAgainstRedis times a claim and its Done against one SET NX EX, in a server that holds as many keys as the filter.
func claimsAgainstRedis(b *bench, what string, filled *timedFilter) error {
	redis, stop, err := startRedis(b.path("redis.sock"))
	if err != nil {
		return err
	}
	defer stop()
	items, err := filled.Items()
	if err = cmp.Or(err, redis.call("+OK", "DEBUG", "POPULATE", fmt.Sprint(items), "key", "1")); err != nil {
		return err
	}
	f, err := bloomfile.OpenTTL(filled.path, bloomfile.Writable())
	if err != nil {
		return err
	}
	defer f.Close()
	// This handle maps each page for writing, as one in a service soon has.
	if err := f.AddMany(newKeySet(int(filled.config.Capacity/20), 16).from(4<<32), nil); err != nil {
		return err
	}
	keys, turn := newKeySet(10_000, 16), uint64(5)
	fresh := func() error { turn++; keys.from(turn << 32); return nil }
	return b.compare(what, len(keys), side{"`Claim` and `Done`", fresh, func() error {
		for _, key := range keys {
			claim, err := f.Claim(key, time.Minute)
			if err == nil {
				err = claim.Done()
			}
			if err != nil {
				return err
			}
		}
		return nil
	}}, side{"Redis `SET NX EX`", fresh, func() error {
		for _, key := range keys {
			if err := redis.call("+OK", "SET", string(key), "1", "NX", "EX", "86400"); err != nil {
				return err
			}
		}
		return nil
	}})
}
