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
	clock func() time.Time // the user's, or nil; it is never called under the guard
	wall  func() int64     // the system's, in nanoseconds since 1970
	clearer
}

func open(f *mapped.File) filter.Body {
	b := &body{File: f, ring: newRing(f), probe: probe.NewParts(f.Header.K, f.Header.Seed, f.Body), clock: f.Options.Clock, wall: osfile.WallClock}
	if f.Writable() {
		b.startClearer()
	}
	return b
}

// readClock returns the present, with no doubts.
func (b *body) readClock() (m clockReading) {
	b.setMoment(&m, b.now())
	return m
}

func (b *body) now() instant {
	if b.clock != nil {
		return instantOf(b.clock().UnixNano())
	}
	return instantOf(b.wall())
}

// readTime returns the present. With the user's clock, it must not run under the guard.
func (b *body) readTime() clockReading {
	return b.readTimeFrom(func(horizon instant) (d doubts) {
		_ = b.Read(func() error { d = b.beyond(horizon); return nil }) // The next step meets any error again.
		return d
	})
}

// readTimeFrom reads the clock. If some times lie beyond its horizon, it reads
// the clock again, to tell a wrong clock from a caller that has stalled.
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

// A ringSnapshot is the state of the ring at the start of a lookup. If a slot may have been
// cleared since, the lookup starts again: a key may have been renewed in a slot that it had passed.
type ringSnapshot struct {
	head   head
	slot   int    // the newest
	oldest uint64 // the until of the oldest
}

func (r *ring) ringSnapshot() ringSnapshot {
	h := r.head()
	slot := r.slotOf(h)
	return ringSnapshot{h, slot, atom.Load(r.until(r.after(slot)))}
}

func (r *ring) stillAt(g ringSnapshot) bool {
	return atom.Load(r.until(r.after(g.slot))) == g.oldest && r.head() == g.head
}

// Has implements filter.Body. The system's clock is read only if some slot has the key.
func (b *body) Has(key []byte) (found bool, err error) {
	var m clockReading
	if b.clock != nil {
		m = b.readTime()
	}
	hash := b.probe.Hash(key)
	return b.Ask(func() (bool, error) {
		for {
			g, asOf := b.ringSnapshot(), m.now
			present := b.has(hash, g.slot, len(b.slots)-probe.Count(g.oldest == 0), &m)
			// A key may have been renewed between the look at the newer slots and the reading of the clock.
			if (present || m.now == asOf) && b.stillAt(g) {
				return present, nil
			}
		}
	})
}

// has reports whether a key is in a slot that counts at m, of the n that end with the
// slot last. If m is zero, it becomes the present when that is needed.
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
			if b.setMoment(m, b.now()); b.beyond(m.horizon).untils != 0 {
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
			g := b.ringSnapshot()
			live := b.live(parts[:0], g.slot, len(b.slots), &m)
			batch := filter.BeginBatch(b.File, hashes, live)
			b.probe.HasMany(hashes, live, found)
			if b.EndBatch(batch, len(hashes)*len(live)); b.stillAt(g) {
				return nil
			}
		}
	})
}

// Add implements filter.Body.
func (b *body) Add(key []byte) (bool, error) {
	hash := b.probe.Hash(key)
	b.probe.Prefetch(hash, b.slots) // They load while the clock is read.
	var isNew [1]bool
	err := b.write([]probe.Hash{hash}, isNew[:])
	return isNew[0] && err == nil, err
}

// AddMany implements filter.Body.
func (b *body) AddMany(keys [][]byte, isNew []bool) error {
	var buf filter.Hashes
	return b.write(buf.Of(&b.probe, keys), isNew)
}

// write adds keys, once the ring has been turned to the present, if it can be.
func (b *body) write(hashes []probe.Hash, isNew []bool) error {
	var m clockReading
	b.setMoment(&m, b.now())
	added, err := b.writeAt(&m, false, hashes, isNew)
	if added || err != nil {
		return err
	}
	if m, err = b.rotate(); err == nil {
		_, err = b.writeAt(&m, true, hashes, isNew)
	}
	return err
}

// writeAt is write, but does nothing if the ring needs a turn, or m needs its doubts, and turn has not been tried.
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

// add adds a key under the head h, and reports whether neither that slot nor the
// so many before it had it. The add is always made, since it renews the key.
//
// If the ring has turned meanwhile, the slot may be cleared early, and a rival may have
// missed the key there. So the add is made again, and must be new again.
// TestEveryInterleaving checks this.
func (b *body) add(hash probe.Hash, h head, earlier int, m *clockReading) (isNew bool) {
	slot := b.slotOf(h)
	b.keep(slot, m)
	if earlier == len(b.slots)-1 && atom.Load(b.until(b.after(slot))) == 0 { // The oldest has been cleared.
		earlier--
	}
	old := b.has(hash, b.before(slot), earlier, m)
	return b.settle(hash, h, b.probe.Add(hash, b.slots[slot]) && !old, m)
}

// settle makes an add again if the ring has turned since h.
func (b *body) settle(hash probe.Hash, h head, isNew bool, m *clockReading) bool {
	now := b.head()
	if now.generation() == h.generation() {
		return isNew
	}
	return b.add(hash, now, int(min(b.rotationsSince(h, now), uint32(len(b.slots))))-1, m) && isNew
}

// addMany is add for each of hashes. They take each of its steps together. It returns how many were new.
func (b *body) addMany(hashes []probe.Hash, h head, isNew []bool, m *clockReading) (news int) {
	var (
		buf [probe.MaxParts]probe.Part
		old [filter.MaxBatch]bool
	)
	slot := b.slotOf(h)
	b.keep(slot, m)
	defer b.EndBatch(filter.BeginBatch(b.File, hashes, b.live(buf[:0], slot, len(b.slots), m)), len(hashes)*len(b.slots))
	b.probe.HasMany(hashes, b.live(buf[:0], b.before(slot), len(b.slots)-1, m), old[:])
	b.probe.AddMany(hashes, b.slots[slot], isNew)
	turned := b.head().generation() != h.generation()
	for i, hash := range hashes {
		if isNew[i] = isNew[i] && !old[i]; turned {
			isNew[i] = b.settle(hash, h, isNew[i], m)
		}
		news += probe.Count(isNew[i])
	}
	return news
}
