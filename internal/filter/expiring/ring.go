// Package expiring implements the expiring filter, which forgets keys after a window of time. Its file holds a ring
// of paged Bloom filters, called slots. docs/format.md specifies the protocols. The terms are:
//   - Time is divided into time slices of equal length, and a period is the number of a time slice.
//   - The current slot receives all adds during one time slice. To rotate is to make the next slot the current one.
//     The slot after that, which is the oldest, is then cleared, ready for the following rotation.
//   - The head is the word that identifies the current slot.
//   - A slot's until is the time at which its keys expire. Readers compare it with the clock, so keys expire even
//     when no writer is running.
//   - The horizon is the latest until that a correct clock could have written by now. An until beyond the horizon is
//     in doubt, and the slot's fallback time is used instead.
//
// "The guard" is the protection against page faults that package mapped defines.
package expiring

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/atom"
	"github.com/bitstore/bitstore/internal/filter"
	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/probe"
)

// Family serves the kind format.Expiring.
var Family = filter.Family{Size: size, Rate: rate, Cells: cells, Open: open}

const defaultSlices = 2

// size gives each slot the whole capacity at half the false-positive rate. The newest slots, which cover one window,
// hold at most one capacity of keys between them, and the oldest live slot holds at most another.
func size(h *format.Header, cells uint64, hashes int) error {
	h.Slices = cmp.Or(h.Slices, defaultSlices)
	if h.Capacity == 0 {
		return errors.New("capacity is 0: give the most distinct keys in any one window")
	}
	return filter.SizeParts(h, cells, hashes, 0.5)
}

func cells(h *format.Header) uint64 { return h.M * uint64(h.Slices+2) }

// rate returns the worst-case false-positive rate when no window has more than the given number of keys.
func rate(h *format.Header, keys uint64) float64 { return min(2*filter.ShapeOf(h).Rate(keys), 1) }

// An instant is a time in nanoseconds since 1970. It is less than 2^63.
type instant = uint64

func instantOf(nanoseconds int64) instant { return uint64(nanoseconds) & math.MaxInt64 }

// A head identifies the current slot. It packs the generation, the period of the last rotation and the dirty bit into
// one word, so that a single compare-and-swap rotates the ring.
type head uint64

const dirty head = 1 // the next slot has not been cleared yet

const periodBits = 31

// generation returns the number of rotations so far. It wraps at a multiple of the number of slots.
func (h head) generation() uint32 { return uint32(h >> 32) }

// inPeriod reports whether the last rotation happened in the given period or the following one. The following one
// counts so that setting the clock back slightly does not cause a rotation.
func (h head) inPeriod(period uint64) bool { return (uint64(h>>1)-period)&(1<<periodBits-1) <= 1 }

// A ring is the body of an expiring filter. Its first page, times, holds the head and each slot's until and fallback.
// Methods that access the file must run under the guard.
type ring struct {
	times         []uint64
	slots         []probe.Part
	backwards     []probe.Part // the slots in reverse order, repeated twice, for endingWith
	window, slice uint64       // in nanoseconds
}

func newRing(f *mapped.File) ring {
	h := &f.Header
	r := ring{times: f.Body[:mapped.BlockWords], window: uint64(h.Window)}
	r.slice = (r.window + uint64(h.Slices) - 1) / uint64(h.Slices)
	for i := range uint64(h.Slices) + 2 {
		r.slots = append(r.slots, probe.Part{First: mapped.BlockWords + i*(h.M/64), Pages: h.M / probe.PageCells})
	}
	r.backwards = slices.Repeat(r.slots, 2)
	slices.Reverse(r.backwards)
	return r
}

// endingWith returns the slot last and the n-1 slots before it, newest first.
func (r *ring) endingWith(last, n int) []probe.Part { return r.backwards[len(r.slots)-1-last:][:n] }

func (r *ring) head() head { return head(atom.Load(&r.times[0])) }

func (r *ring) swapHead(old, next head) bool {
	return atom.CompareAndSwap(&r.times[0], uint64(old), uint64(next))
}

// until returns the word that holds the instant at which a slot's keys expire, or 0 if the slot is empty. These words
// are in the same disk sector as the head.
func (r *ring) until(slot int) *uint64 { return &r.times[1+slot] }

// fallback returns the word that is used in place of a slot's until when the until is beyond the
// horizon. That happens if a clock was wrong when the until was written, or if the clock is wrong now.
// An until is never lowered, because the clock that would lower it may be the wrong one. The fallback
// is 0 until a writer finds that it is needed.
func (r *ring) fallback(slot int) *uint64 { return &r.times[64+slot] }

// slotOf returns the current slot according to h.
func (r *ring) slotOf(h head) int { return int(h.generation() % uint32(len(r.slots))) }

func (r *ring) after(slot int) int {
	if slot++; slot == len(r.slots) {
		return 0
	}
	return slot
}

func (r *ring) before(slot int) int {
	if slot == 0 {
		slot = len(r.slots)
	}
	return slot - 1
}

// generations returns the value at which the generation wraps to 0.
func (r *ring) generations() uint32 { return 1 << 31 / uint32(len(r.slots)) * uint32(len(r.slots)) }

// rotated returns the head that follows h, for a rotation in the given period.
func (r *ring) rotated(h head, period uint64) head {
	return head((h.generation()+1)%r.generations())<<32 | head(period&(1<<periodBits-1))<<1 | dirty
}

// rotationsSince returns the number of rotations between the head old and the later head now.
func (r *ring) rotationsSince(old, now head) uint32 {
	n := r.generations()
	return (now.generation()%n + n - old.generation()%n) % n
}

// A clockReading is one reading of the clock, with the values that are derived from it.
type clockReading struct {
	now      instant
	period   uint64  // the number of the time slice that contains now
	deadline instant // a key that is added now must be kept until this time
	horizon  instant // the latest until that any add with a correct clock can have written by now
	doubts   doubts
}

// setReading fills in m for the time now. It works in place, because copying a clockReading would take
// a fifth of the time of a lookup.
func (r *ring) setReading(m *clockReading, now instant) {
	m.now, m.period = now, now/r.slice
	m.deadline = (m.period+1)*r.slice + r.window
	m.horizon = m.deadline + r.slice
}

// doubts has one bit per slot in each mask. A bit in untils means that the slot's until was set by a wrong clock, and
// a bit in fallbacks means that its fallback was too.
//
// A time beyond the horizon proves that a clock is wrong only if it was in the file before the clock was read.
// Otherwise the caller may simply have stalled while other writers continued to add.
type doubts struct{ untils, fallbacks uint32 }

// beyond returns the slots whose times are beyond the given horizon.
func (r *ring) beyond(horizon instant) (d doubts) {
	for slot := range r.slots {
		if atom.Load(r.until(slot)) > horizon {
			d.untils |= 1 << slot
			d.fallbacks |= uint32(probe.Count(atom.Load(r.fallback(slot)) > horizon)) << slot
		}
	}
	return d
}

func (m *clockReading) doubtsUntil(slot int, until instant) bool {
	return until > m.horizon && m.doubts.untils>>slot&1 != 0
}

// expiry returns the instant at which a slot's keys expire: its until or, if m doubts that, its fallback if it has one.
func (r *ring) expiry(slot int, m *clockReading) instant {
	until := atom.Load(r.until(slot))
	if m.doubtsUntil(slot, until) {
		return cmp.Or(atom.Load(r.fallback(slot)), until)
	}
	return until
}

// live appends to dst the slots that have not expired at m, out of the slot last and the n-1 slots before it.
func (r *ring) live(dst []probe.Part, last, n int, m *clockReading) []probe.Part {
	for slot := last; n > 0; n-- {
		if r.expiry(slot, m) > m.now {
			dst = append(dst, r.slots[slot])
		}
		slot = r.before(slot)
	}
	return dst
}

// extendExpiry makes sure that a slot does not expire before m.deadline.
func (r *ring) extendExpiry(slot int, m *clockReading) {
	if until := atom.Raise(r.until(slot), m.deadline); m.doubtsUntil(slot, until) || atom.Load(r.fallback(slot)) != 0 {
		atom.Raise(r.fallback(slot), m.deadline)
	}
}

// reviewFallbacks gives each slot whose until is in doubt a fallback one whole window ahead, so that the slot
// eventually expires and the ring keeps rotating. It also clears fallbacks that are no longer needed.
func (r *ring) reviewFallbacks(m *clockReading) {
	for slot := range r.slots {
		old, until := atom.Load(r.fallback(slot)), atom.Load(r.until(slot))
		if m.doubtsUntil(slot, until) && (old == 0 || m.doubts.fallbacks>>slot&1 != 0) {
			atom.CompareAndSwap(r.fallback(slot), old, m.deadline)
		} else if until <= m.horizon && old != 0 {
			atom.CompareAndSwap(r.fallback(slot), old, 0)
		}
	}
}

// empty marks a slot as having no keys.
func (r *ring) empty(slot int) {
	for _, p := range []*uint64{r.until(slot), r.fallback(slot)} {
		if old := atom.Load(p); old != 0 {
			atom.CompareAndSwap(p, old, 0)
		}
	}
}
