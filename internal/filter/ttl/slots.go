// Package ttl implements the TTL filter, in which each key has its own expiry time and can be claimed or removed.
//
// The file is a chain of stages, like a growing filter. Each word of a stage is a slot, and the entry in a slot holds
// a key's fingerprint, its expiry, and whether it is present or only claimed. A bucket is 16 slots. As in a cuckoo
// filter, a key has two candidate buckets in each stage, but entries are never moved. Every change is a single
// compare-and-swap, so there is no lock, no background work, and nothing to repair after a crash.
//
// A stage's until is an upper bound on the expiries in it. Once that time has passed, any stage but the last is
// drained, and lookups skip it. "The guard" is the protection against page faults that package mapped defines.
//
// Two rules hold throughout: read the clock before the slots, and raise a stage's until before writing a later expiry
// into that stage. docs/format.md specifies the protocols.
package ttl

import (
	"math/bits"
	"time"

	"github.com/bitstore/bitstore/internal/atom"
	"github.com/bitstore/bitstore/internal/filter"
	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/probe"
)

const (
	bucketSlots = 16
	pageSlots   = mapped.BlockWords
	halfBuckets = pageSlots / bucketSlots / 2 // A key has one bucket in each half of its page.
)

// seconds is a time, in whole seconds since the start of 2020.
type seconds uint32

const (
	epoch = 1577836800 * int64(time.Second) // in nanoseconds since 1970
	never = seconds(1<<31 - 1)
)

// An instant is a reading of the clock, as the time since the start of 2020.
type instant time.Duration

func (t instant) floor() seconds { return seconds(uint64(t) / uint64(time.Second)) }

// after returns the expiry for an entry that must last for at least d after t.
func (t instant) after(d time.Duration) seconds {
	return seconds(min((uint64(t)+uint64(d)-1)/uint64(time.Second)+1, uint64(never)))
}

// An entry is the content of a slot: a fingerprint, an expiry, and whether the key is present
// or only claimed. A slot whose expiry has passed is free, so nobody has to clear it.
type entry uint64

const (
	claimed entry = 0
	present entry = 1
)

func newEntry(h probe.Hash, expiry seconds, state entry) entry {
	return entry(fingerprintOf(h))<<32 | entry(expiry)<<1 | state
}

func fingerprintOf(h probe.Hash) uint32 { return uint32(h.Lo >> 32) }

func (e entry) fingerprint() uint32 { return uint32(e >> 32) }
func (e entry) expiry() seconds     { return seconds(uint32(e) >> 1) }
func (e entry) isPresent() bool     { return e&present != 0 }

// rank orders the entries of one key: a present entry ranks above a claim, and otherwise the later expiry ranks higher.
func (e entry) rank() uint32 { return bits.RotateLeft32(uint32(e), -1) }

type bucket = [bucketSlots]uint64

// buckets is a key's two buckets in one stage. In a bit mask of their slots, the low 16 bits are the first bucket.
type buckets struct{ first, second *bucket }

// firstSlots returns the index in the body of the first slot of each of a key's buckets.
func firstSlots(h probe.Hash, in probe.Part) (first, second uint64) {
	page := in.Page(h)
	return page + h.Lo%halfBuckets*bucketSlots, page + (halfBuckets+h.Lo/halfBuckets%halfBuckets)*bucketSlots
}

// A view is a mapping of the file at one length, with the stages that it had then. Methods that access the file must
// run under the guard, unless they say otherwise.
type view struct{ *filter.View[struct{}] }

func (v view) bucketsOf(h probe.Hash, in probe.Part) buckets {
	first, second := firstSlots(h, in)
	return buckets{(*bucket)(v.Body[first:]), (*bucket)(v.Body[second:])}
}

// A place identifies a slot, and records the entry that it held when it was read. The zero value means no slot.
type place struct {
	index uint64 // the index in the body, which is the same in every view
	stage int
	holds entry
}

// placeAt reads the slot that corresponds to a bit in the mask of a key's buckets.
func (v view) placeAt(h probe.Hash, stage, bit int) place {
	index, second := firstSlots(h, v.Stages[stage])
	if bit >= bucketSlots {
		index = second - bucketSlots
	}
	index += uint64(bit)
	return place{index, stage, entry(atom.Load(&v.Body[index]))}
}

// until returns the word that holds a stage's until, which is the first word of the stage's end page.
func (v view) until(stage int) *uint64 { return &v.Body[filter.SpanOf(v.Stages[stage]).To] }

// isDrained reports whether all of a stage's entries have expired. The last stage never counts as drained.
func (v view) isDrained(stage int, now seconds) bool {
	return stage < len(v.Stages)-1 && atom.Load(v.until(stage)) <= uint64(now)
}

// inUse appends the stages that are not drained.
func (v view) inUse(dst []probe.Part, now seconds) []probe.Part {
	for stage, in := range v.Stages {
		if !v.isDrained(stage, now) {
			dst = append(dst, in)
		}
	}
	return dst
}

// latestIn returns the latest expiry of the key's present entries in the given stages, or 0 if it has none.
func (v view) latestIn(h probe.Hash, stages []probe.Part) (expiry seconds) {
	for _, in := range stages {
		b := v.bucketsOf(h, in)
		expiry = max(expiry, latest(b.first, b.second, fingerprintOf(h)))
	}
	return expiry
}

// replace stores next in the slot p unless the slot has changed since it was read, and reports whether it stored it.
func (v view) replace(p place, next entry) bool {
	atom.Raise(v.until(p.stage), uint64(next.expiry()))
	return atom.CompareAndSwap(&v.Body[p.index], uint64(p.holds), uint64(next))
}

// find returns the key's highest-ranking unexpired entry, ignoring the slot own. It also returns the mask of the free
// slots in the key's buckets in the last stage. Both results come from a single read of those buckets. So callers
// that race to add the same key either see each other's entry or choose the same slot, unless another key changes the
// bucket at that moment.
func (v view) find(h probe.Hash, now seconds, own place) (best place, free uint32) {
	for stage := range v.Stages {
		if v.isDrained(stage, now) {
			continue
		}
		var mask uint32
		b := v.bucketsOf(h, v.Stages[stage])
		for mask, free = survey(b.first, b.second, fingerprintOf(h), now); mask != 0; mask &= mask - 1 {
			p := v.placeAt(h, stage, bits.TrailingZeros32(mask))
			isOwn := p.index == own.index && p.holds == own.holds
			if p.holds.fingerprint() == fingerprintOf(h) && p.holds.expiry() > now && p.holds.rank() > best.holds.rank() && !isOwn {
				best = p
			}
		}
	}
	return best, free
}

// chooseFree returns the bit of the first free slot in whichever bucket has more of them.
func chooseFree(free uint32) int {
	const first = 1<<bucketSlots - 1
	return bits.TrailingZeros32(free &^ (first * uint32(probe.Count(bits.OnesCount32(free&first) < bits.OnesCount32(free>>bucketSlots)))))
}

// prefetch starts loading a key's buckets in the given stages. It does not read the body, so it does not need the guard.
func (v view) prefetch(h probe.Hash, stages []probe.Part) {
	for _, in := range stages {
		b := v.bucketsOf(h, in)
		prefetchBuckets(b.first, b.second)
	}
}

// prefetchAhead prefetches for the keys that come a little after index i in a loop over hashes, so that
// their cache misses overlap.
func (v view) prefetchAhead(hashes []probe.Hash, i int, stages []probe.Part) {
	const ahead = 12
	for next := (i + ahead) * min(i, 1); next <= i+ahead && next < len(hashes); next++ { // At i == 0, start all of the first few.
		v.prefetch(hashes[next], stages)
	}
}
