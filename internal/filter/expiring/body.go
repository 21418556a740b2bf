package expiring

import (
	"time"

	"github.com/bitstore/bitstore/internal/atom"
	"github.com/bitstore/bitstore/internal/filter"
	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/osfile"
	"github.com/bitstore/bitstore/internal/probe"
)

// body is an open expiring filter.
type body struct {
	*mapped.File
	ring
	probe probe.Parts
	clock func() time.Time // the user's clock, or nil; it is never called under the guard
	wall  func() int64     // the system clock, in nanoseconds since 1970
	clearer
}

func open(f *mapped.File) filter.Body {
	b := &body{File: f, ring: newRing(f), probe: probe.NewParts(f.Header.K, f.Header.Seed, f.Body), clock: f.Options.Clock, wall: osfile.WallClock}
	if f.Writable() {
		b.startClearer()
	}
	return b
}

// readClock reads the clock, without checking the slots' times for doubts.
func (b *body) readClock() (m clockReading) {
	b.setReading(&m, b.now())
	return m
}

func (b *body) now() instant {
	if b.clock != nil {
		return instantOf(b.clock().UnixNano())
	}
	return instantOf(b.wall())
}

// readTime reads the clock, and works out which of the slots' times are in doubt. If the handle has a user's clock,
// it must not be called under the guard.
func (b *body) readTime() clockReading {
	return b.readTimeFrom(func(horizon instant) (d doubts) {
		_ = b.Read(func() error { d = b.beyond(horizon); return nil }) // The next access reports any error.
		return d
	})
}

// readTimeFrom implements readTime. If some times are beyond the horizon, it reads the clock again, to distinguish a
// wrong clock from a caller that has stalled.
func (b *body) readTimeFrom(beyond func(horizon instant) doubts) clockReading {
	for m := b.readClock(); ; {
		if m.doubts = beyond(m.horizon); m.doubts.untils == 0 {
			return m
		}
		again := b.readClock()
		if again.period == m.period {
			return m
		}
		m = again
	}
}

// A ringSnapshot is the state of the ring at the start of a lookup. If the state has changed by the
// end, a slot may have been cleared, and the lookup starts again: the key may have been renewed in a
// slot that the lookup had already checked.
type ringSnapshot struct {
	head   head
	slot   int    // the current slot
	oldest uint64 // the until of the oldest slot
}

func (r *ring) ringSnapshot() ringSnapshot {
	h := r.head()
	slot := r.slotOf(h)
	return ringSnapshot{h, slot, atom.Load(r.until(r.after(slot)))}
}

func (r *ring) unchangedSince(snapshot ringSnapshot) bool {
	return atom.Load(r.until(r.after(snapshot.slot))) == snapshot.oldest && r.head() == snapshot.head
}

// Has implements filter.Body. It reads the system clock only if some slot contains the key.
func (b *body) Has(key []byte) (found bool, err error) {
	var m clockReading
	if b.clock != nil {
		m = b.readTime()
	}
	hash := b.probe.Hash(key)
	return b.Ask(func() (bool, error) {
		for {
			snapshot, asOf := b.ringSnapshot(), m.now
			present := b.has(hash, snapshot.slot, len(b.slots)-probe.Count(snapshot.oldest == 0), &m)
			// If has read the clock itself, "absent" is not yet reliable: the key may have been renewed after the
			// newer slots were checked and before the clock was read. In that case, look again.
			if (present || m.now == asOf) && b.unchangedSince(snapshot) {
				return present, nil
			}
		}
	})
}

// has reports whether a key is in a slot that has not expired at m, out of the slot last and the n-1 slots before it.
// If m is zero, has reads the clock into it when it first needs the time.
func (b *body) has(hash probe.Hash, last, n int, m *clockReading) bool {
	for n > 0 {
		passed := b.probe.Find(hash, b.endingWith(last, n))
		if passed == n {
			break
		}
		if last -= passed; last < 0 {
			last += len(b.slots)
		}
		if m.deadline == 0 {
			if b.setReading(m, b.now()); b.beyond(m.horizon).untils != 0 {
				*m = b.readTimeFrom(b.beyond)
			}
		}
		if b.expiry(last, m) > m.now {
			return true
		}
		last, n = b.before(last), n-passed-1
	}
	return false
}

// HasMany implements filter.Body.
func (b *body) HasMany(keys [][]byte, found []bool) error {
	var buf filter.Hashes
	hashes, m := buf.Of(&b.probe, keys), b.readTime()
	return b.Read(func() error {
		var parts [probe.MaxParts]probe.Part
		for {
			snapshot := b.ringSnapshot()
			live := b.live(parts[:0], snapshot.slot, len(b.slots), &m)
			batch := filter.BeginBatch(b.File, mapped.Reading, hashes, live)
			b.probe.HasMany(hashes, live, found)
			if b.EndBatch(batch, len(hashes)*len(live)); b.unchangedSince(snapshot) {
				return nil
			}
		}
	})
}

// Add implements filter.Body.
func (b *body) Add(key []byte) (bool, error) {
	hash := b.probe.Hash(key)
	b.probe.Prefetch(hash, b.slots) // The key's cache lines load while the clock is read.
	var isNew [1]bool
	err := b.write([]probe.Hash{hash}, isNew[:])
	return isNew[0] && err == nil, err
}

// AddMany implements filter.Body.
func (b *body) AddMany(keys [][]byte, isNew []bool) error {
	var buf filter.Hashes
	return b.write(buf.Of(&b.probe, keys), isNew)
}

// write adds keys, after first rotating the ring to the present time slice if that is necessary and possible.
func (b *body) write(hashes []probe.Hash, isNew []bool) error {
	var m clockReading
	b.setReading(&m, b.now())
	added, err := b.writeAt(&m, false, hashes, isNew)
	if added || err != nil {
		return err
	}
	if m, err = b.rotate(); err == nil {
		_, err = b.writeAt(&m, true, hashes, isNew)
	}
	return err
}

// writeAt adds keys at the time m. Unless tried says that rotate has already been called, it does nothing and reports
// false if a rotation is due, or if some until is beyond m's horizon.
func (b *body) writeAt(m *clockReading, tried bool, hashes []probe.Hash, isNew []bool) (added bool, err error) {
	return b.Ask(func() (bool, error) {
		if err := b.CheckWrite(); err != nil {
			return false, err
		}
		var news int
		switch h := b.head(); {
		case !tried && (!h.inPeriod(m.period) || b.beyond(m.horizon).untils != 0):
			return false, nil
		case len(hashes) == 1:
			isNew[0] = b.add(hashes[0], h, len(b.slots)-1, m)
			news = probe.Count(isNew[0])
		default:
			news = b.addMany(hashes, h, isNew, m)
		}
		if news > 0 {
			b.AddItems(int64(news))
		}
		return true, nil
	})
}

// add adds a key to the current slot according to h. It reports whether the key was new to that slot and to the given
// number of earlier slots. It always sets the key's bits, because that renews the key.
//
// If the ring has rotated meanwhile, that slot may be cleared before the key is due to expire, and a concurrent add
// may have missed the key there. So the add is repeated in the new current slot, and the key counts as new only if it
// is new there too. TestEveryInterleaving checks this.
func (b *body) add(hash probe.Hash, h head, earlier int, m *clockReading) (isNew bool) {
	slot := b.slotOf(h)
	b.extendExpiry(slot, m)
	if earlier == len(b.slots)-1 && atom.Load(b.until(b.after(slot))) == 0 { // The oldest slot has been cleared.
		earlier--
	}
	old := b.has(hash, b.before(slot), earlier, m)
	return b.addAgainIfRotated(hash, h, b.probe.Add(hash, b.slots[slot]) && !old, m)
}

// addAgainIfRotated repeats an add if the ring has rotated since h was read.
func (b *body) addAgainIfRotated(hash probe.Hash, h head, isNew bool, m *clockReading) bool {
	now := b.head()
	if now.generation() == h.generation() {
		return isNew
	}
	return b.add(hash, now, int(min(b.rotationsSince(h, now), uint32(len(b.slots))))-1, m) && isNew
}

// addMany is add for a batch. It does each step for all the keys before the next step, and returns how many were new.
func (b *body) addMany(hashes []probe.Hash, h head, isNew []bool, m *clockReading) (news int) {
	var (
		buf [probe.MaxParts]probe.Part
		old [filter.MaxBatch]bool
	)
	slot := b.slotOf(h)
	b.extendExpiry(slot, m)
	defer b.EndBatch(filter.BeginBatch(b.File, mapped.Writing, hashes, b.live(buf[:0], slot, len(b.slots), m)), len(hashes)*len(b.slots))
	b.probe.HasMany(hashes, b.live(buf[:0], b.before(slot), len(b.slots)-1, m), old[:])
	b.probe.AddMany(hashes, b.slots[slot], isNew)
	rotated := b.head().generation() != h.generation()
	for i, hash := range hashes {
		if isNew[i] = isNew[i] && !old[i]; rotated {
			isNew[i] = b.addAgainIfRotated(hash, h, isNew[i], m)
		}
		news += probe.Count(isNew[i])
	}
	return news
}
