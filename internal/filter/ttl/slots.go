// Package ttl is the family of TTL filters. A key has a fingerprint in a word of its own, beside
// the time at which it expires, so it can be claimed and removed. As in a cuckoo filter it has two
// buckets to choose from, but an entry is never moved. Every change is one compare-and-swap,
// so there is no lock, no background work, and nothing to repair after a crash.
//
// Two rules hold throughout. The clock is read before the slots, and a stage's until is
// raised before a later expiry is written into that stage. docs/format.md has the protocols.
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

// after returns the expiry of something that must last for d from t on.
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

// rank orders the entries of one key: present comes above claimed, and then the later expiry.
func (e entry) rank() uint32 { return bits.RotateLeft32(uint32(e), -1) }

type bucket = [bucketSlots]uint64

// buckets is the two buckets of a key in one stage. A mask of their slots has those of the first in its low half.
type buckets struct{ first, second *bucket }

// firstSlots returns the index in the body of the first slot of each of a key's buckets.
func firstSlots(h probe.Hash, in probe.Part) (first, second uint64) {
	page := in.Page(h)
	return page + h.Lo%halfBuckets*bucketSlots, page + (halfBuckets+h.Lo/halfBuckets%halfBuckets)*bucketSlots
}

// A view is the stages that the file had at one time. Its methods need the guard.
type view struct{ *filter.View[struct{}] }

func (v view) bucketsOf(h probe.Hash, in probe.Part) buckets {
	first, second := firstSlots(h, in)
	return buckets{(*bucket)(v.Body[first:]), (*bucket)(v.Body[second:])}
}

// A place is a slot, and what it held when it was read. The zero value is no slot.
type place struct {
	index uint64 // in the body, which is the same in every view
	stage int
	holds entry
}

// placeAt reads the slot of a key that a bit of a mask stands for.
func (v view) placeAt(h probe.Hash, stage, bit int) place {
	index, second := firstSlots(h, v.Stages[stage])
	if bit >= bucketSlots {
		index = second - bucketSlots
	}
	index += uint64(bit)
	return place{index, stage, entry(atom.Load(&v.Body[index]))}
}

// until is at least the latest expiry in a stage. It is the first word of the page that ends the stage.
func (v view) until(stage int) *uint64 { return &v.Body[filter.SpanOf(v.Stages[stage]).To] }

// isDrained reports whether all of a stage's entries have expired. The last stage is never taken to be.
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

// latestIn returns the time until which some stages have a key present, or 0.
func (v view) latestIn(h probe.Hash, stages []probe.Part) (expiry seconds) {
	for _, in := range stages {
		b := v.bucketsOf(h, in)
		expiry = max(expiry, latest(b.first, b.second, fingerprintOf(h)))
	}
	return expiry
}

// replace stores next at p, unless the slot has changed, and reports whether it did.
func (v view) replace(p place, next entry) bool {
	atom.Raise(v.until(p.stage), uint64(next.expiry()))
	return atom.CompareAndSwap(&v.Body[p.index], uint64(p.holds), uint64(next))
}

// find returns the key's unexpired entry of the highest rank, leaving out the slot own. It also returns the mask
// of the free slots in the last stage. Both come from one reading of its buckets, so callers that race to add
// a key either see each other or choose the same slot, unless another key changes the bucket at that moment.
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

// prefetch starts loading a key's buckets in some stages. It does not touch the body, and needs no guard.
func (v view) prefetch(h probe.Hash, stages []probe.Part) {
	for _, in := range stages {
		b := v.bucketsOf(h, in)
		prefetchBuckets(b.first, b.second)
	}
}

// prefetchAhead is for a loop over hashes that is at index i. It makes their waits for memory overlap.
func (v view) prefetchAhead(hashes []probe.Hash, i int, stages []probe.Part) {
	const ahead = 12
	for next := (i + ahead) * min(i, 1); next <= i+ahead && next < len(hashes); next++ { // The first call has all of them to start.
		v.prefetch(hashes[next], stages)
	}
}
