package ttl

import (
	"cmp"
	"fmt"
	"time"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/filter"
	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/osfile"
	"github.com/bitstore/bitstore/internal/probe"
)

// Body is an open TTL filter.
type Body struct {
	filter.Chain[struct{}]
	hasher probe.Parts
	ttl    time.Duration // how long Add and Done keep a key
	clock  func() int64  // in nanoseconds since 1970
	// The user's clock must not be called under the guard.
	isUsersClock bool
}

func open(f *mapped.File) filter.Body {
	// A TTL filter needs XXH3-128. The Parts for a filter with many positions per key has the fastest form of that hash.
	b := &Body{hasher: probe.NewParts(format.MaxHashes, f.Header.Seed, nil), ttl: cmp.Or(f.Options.TTL, f.Header.TTL), clock: osfile.WallClock}
	if now := f.Options.Clock; now != nil {
		b.clock, b.isUsersClock = func() int64 { return int64(now().Sub(time.Unix(0, 0))) }, true
	}
	b.Start(f, nil)
	return b
}

func (b *Body) now() (instant, error) {
	now := b.clock()
	if now < epoch || now-epoch >= int64(never-1)*int64(time.Second) {
		return 0, b.View().WrapPath(fmt.Errorf("the clock says %s, and a TTL filter needs a time from 2020 to 2087; set the clock", time.Unix(0, now).UTC().Format(time.DateOnly)))
	}
	return instant(now - epoch), nil
}

// Has implements filter.Body.
func (b *Body) Has(key []byte) (bool, error) {
	h, v := b.hasher.Hash(key), view{b.View()}
	if len(v.Stages) > 1 || b.isUsersClock {
		return b.has(h)
	}
	// A key whose fingerprint is in neither bucket is absent at any time, so most absent keys need no clock reading.
	// This path is kept short: the fewer instructions it has, the more the cache misses of consecutive calls overlap.
	own := v.bucketsOf(h, v.Stages[0])
	prefetchBuckets(own.first, own.second)
	maybe, err := v.Ask(func() (bool, error) {
		return v.Outdated() || holds(own.first, own.second, fingerprintOf(h)), v.CheckMark()
	})
	if !maybe || err != nil {
		return false, err
	}
	return b.has(h)
}

func (b *Body) has(h probe.Hash) (found bool, err error) {
	b.prefetchLatest(h)
	now, err := b.now()
	if err != nil {
		return false, err
	}
	err = b.Read(func(v *filter.View[struct{}]) {
		var buf [probe.MaxParts]probe.Part
		found = view{v}.latestIn(h, view{v}.inUse(buf[:0], now.floor())) > now.floor()
	})
	return found && err == nil, err
}

// HasMany implements filter.Body.
func (b *Body) HasMany(keys [][]byte, found []bool) error {
	var buf filter.Hashes
	hashes := buf[:len(keys)]
	b.hasher.HashMany(hashes, keys)
	now, err := b.now()
	if err != nil {
		return err
	}
	return b.Read(func(current *filter.View[struct{}]) {
		var buf [probe.MaxParts]probe.Part
		v, second := view{current}, now.floor()
		stages := v.inUse(buf[:0], second)
		defer v.EndBatch(filter.BeginBatch(v.File, mapped.Reading, hashes, stages), len(hashes)*len(stages))
		for i, h := range hashes {
			v.prefetchAhead(hashes, i, stages)
			found[i] = v.latestIn(h, stages) > second
		}
	})
}

// hash hashes a key that is about to be written, and prefetches its buckets.
func (b *Body) hash(key []byte) probe.Hash {
	h := b.hasher.Hash(key)
	b.prefetchLatest(h)
	return h
}

// prefetchLatest starts loading a key's buckets in the last two stages, so that they load while the clock is read.
func (b *Body) prefetchLatest(h probe.Hash) {
	v := view{b.View()}
	v.prefetch(h, v.Stages[max(len(v.Stages)-2, 0):])
}
