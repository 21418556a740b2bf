// Package expiring is the family of filters that forget: a ring of paged Bloom
// filters, the slots, in one file. One slot takes the adds of each slice of time.
// Each slot says until when its keys count, so readers forget with no writer's help.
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

// Each slot is sized for the whole capacity at half the rate. The newest slots, a
// window's worth, then hold one capacity between them, and the oldest at most another.
func size(h *format.Header, cells uint64, hashes int) error {
	h.Slices = cmp.Or(h.Slices, defaultSlices)
	if h.Capacity == 0 {
		return errors.New("capacity is 0: give the most distinct keys in any one window")
	}
	return filter.SizeParts(h, cells, hashes, 0.5)
}

func cells(h *format.Header) uint64 { return h.M * uint64(h.Slices+2) }

// rate is that of the worst traffic with so many keys in any one window.
func rate(h *format.Header, keys uint64) float64 { return min(2*filter.ShapeOf(h).Rate(keys), 1) }

// An instant is nanoseconds since 1970, less than 2^63.
type instant = uint64

func instantOf(nanoseconds int64) instant { return uint64(nanoseconds) & math.MaxInt64 }

// A head says which slot takes adds. It is one word, so that one write turns the ring.
type head uint64

const dirty head = 1 // the next slot is yet to be cleared

const periodBits = 31

// generation counts the turns. It wraps at a multiple of the number of slots.
func (h head) generation() uint32 { return uint32(h >> 32) }

// inPeriod reports whether the last turn was made in this slice of time, or in
// the next: a clock that is set back a little must not turn the ring.
func (h head) inPeriod(period uint64) bool { return (uint64(h>>1)-period)&(1<<periodBits-1) <= 1 }

// A ring is the body of an expiring filter. The first page has the head, each
// slot's until, and each slot's fallback. Its methods need the guard.
type ring struct {
	times         []uint64
	slots         []probe.Part
	backwards     []probe.Part // the slots from last to first, twice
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

// endingWith returns the n slots that end with the slot last, newest first.
func (r *ring) endingWith(last, n int) []probe.Part { return r.backwards[len(r.slots)-1-last:][:n] }

func (r *ring) head() head { return head(atom.Load(&r.times[0])) }

func (r *ring) swapHead(old, next head) bool {
	return atom.CompareAndSwap(&r.times[0], uint64(old), uint64(next))
}

// until is the instant at which a slot's keys are forgotten, or 0 if it has none.
// These words share a disk sector with the head.
func (r *ring) until(slot int) *uint64 { return &r.times[1+slot] }

// fallback stands in for an until that lies further ahead than any add could have put
// it: a clock was wrong, then or now. Until is never lowered, since the clock
// that is wrong may be the one that would lower it. It is 0 until a writer has seen the need.
func (r *ring) fallback(slot int) *uint64 { return &r.times[64+slot] }

// slotOf returns the slot that takes adds under h.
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

// generations is the number at which they wrap.
func (r *ring) generations() uint32 { return 1 << 31 / uint32(len(r.slots)) * uint32(len(r.slots)) }

// rotated returns the head that follows h, in a period.
func (r *ring) rotated(h head, period uint64) head {
	return head((h.generation()+1)%r.generations())<<32 | head(period&(1<<periodBits-1))<<1 | dirty
}

// rotationsSince returns the turns from one head to a later one.
func (r *ring) rotationsSince(old, now head) uint32 {
	n := r.generations()
	return (now.generation()%n + n - old.generation()%n) % n
}

// A clockReading is a reading of the clock, and what follows from it.
type clockReading struct {
	now      instant
	period   uint64  // the number of its slice of time
	deadline instant // until when a key that is added now must be kept
	horizon  instant // the latest until that an add can have set by now
	doubts   doubts
}

// setMoment fills in m in place, since a copy of it would take a fifth of the time of a lookup.
func (r *ring) setMoment(m *clockReading, now instant) {
	m.now, m.period = now, now/r.slice
	m.deadline = (m.period+1)*r.slice + r.window
	m.horizon = m.deadline + r.slice
}

// doubts has a bit for each slot whose until, or whose fallback too, was set by a wrong clock.
//
// A time beyond the horizon shows a wrong clock only if it was in the file before the clock was
// read. Otherwise the caller may just have stalled, while others went on adding.
type doubts struct{ untils, fallbacks uint32 }

// beyond returns the times that lie beyond a horizon.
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

// expiry returns the instant at which a slot's keys are forgotten, as it seems at m.
func (r *ring) expiry(slot int, m *clockReading) instant {
	until := atom.Load(r.until(slot))
	if m.doubtsUntil(slot, until) {
		return cmp.Or(atom.Load(r.fallback(slot)), until)
	}
	return until
}

// live appends the slots that count at m, of the n that end with the slot last.
func (r *ring) live(dst []probe.Part, last, n int, m *clockReading) []probe.Part {
	for slot := last; n > 0; n-- {
		if r.expiry(slot, m) > m.now {
			dst = append(dst, r.slots[slot])
		}
		slot = r.before(slot)
	}
	return dst
}

// keep has a slot keep the keys that are added at m.
func (r *ring) keep(slot int, m *clockReading) {
	if until := atom.Raise(r.until(slot), m.deadline); m.doubtsUntil(slot, until) || atom.Load(r.fallback(slot)) != 0 {
		atom.Raise(r.fallback(slot), m.deadline)
	}
}

// review gives each until that a wrong clock has set a fallback a whole window
// ahead, so that the ring goes on turning, and drops those that are not needed.
func (r *ring) review(m *clockReading) {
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
