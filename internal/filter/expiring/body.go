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
	keeper
}

func open(f *mapped.File) filter.Body {
	b := &body{File: f, ring: newRing(f), probe: probe.NewParts(f.Header.K, f.Header.Seed, f.Body), clock: f.Options.Clock}
	if f.Writable() {
		b.startKeeper()
	}
	return b
}

func (b *body) moment() moment {
	if b.clock != nil {
		return b.momentAt(instantOf(b.clock()))
	}
	return b.momentAt(instantOf(osfile.WallClock()))
}

// read calls fn under the guard with the slots that count at m. If one may have been
// cleared meanwhile it calls fn again: a key may have been renewed in a slot that fn had passed.
func (b *body) read(m *moment, fn func(live []probe.Part)) error {
	return b.Read(func() error {
		var buf [probe.MaxParts]probe.Part
		for {
			h := b.head()
			slot := b.slotOf(h)
			oldest := b.until(b.after(slot))
			until := atom.Load(oldest)
			fn(b.live(mapped.Lend(buf[:])[:0], slot, len(b.slots), m))
			if atom.Load(oldest) == until && b.head() == h {
				return nil
			}
		}
	})
}

// Has implements filter.Body.
func (b *body) Has(key []byte) (found bool, err error) {
	h, m := b.probe.Hash(key), b.moment()
	err = b.read(&m, func(live []probe.Part) { found = b.probe.Has(h, live) })
	return found && err == nil, err
}

// HasMany implements filter.Body.
func (b *body) HasMany(keys [][]byte, found []bool) error {
	var buf filter.Hashes
	hashes, m := buf.Of(&b.probe, keys), b.moment()
	return b.read(&m, func(live []probe.Part) {
		defer b.EndBatch(filter.BeginBatch(b.File, hashes, live), len(hashes)*len(live))
		b.probe.HasMany(hashes, live, found)
	})
}

// write calls fn under the guard, once the ring has been turned to the present, if it can be.
func (b *body) write(fn func(h head, m moment) (added int)) (err error) {
	m := b.moment()
	for turned := false; ; turned = true {
		done := false
		err = b.Write(func() error {
			h := b.head()
			if done = turned || h.inPeriod(m.period); done {
				if added := fn(h, m); added > 0 {
					b.AddItems(int64(added))
				}
			}
			return nil
		})
		if done || err != nil {
			return err
		}
		if m, err = b.turn(); err != nil {
			return err
		}
	}
}

// Add implements filter.Body.
func (b *body) Add(key []byte) (isNew bool, err error) {
	hash := b.probe.Hash(key)
	err = b.write(func(h head, m moment) int {
		isNew = b.add(hash, h, len(b.slots)-1, &m)
		return probe.Count(isNew)
	})
	return isNew && err == nil, err
}

// add adds a key under the head h, and reports whether neither that slot nor the
// so many before it had it. The add is always made, since it renews the key.
//
// If the ring has turned meanwhile, the slot may be cleared early, and a rival may have
// missed the key there. So the add is made again, and must be new again.
// TestEveryInterleaving checks a model of this.
func (b *body) add(hash probe.Hash, h head, earlier int, m *moment) (isNew bool) {
	var buf [probe.MaxParts]probe.Part
	slot := b.slotOf(h)
	b.probe.Prefetch(hash, b.slots[slot])
	b.keep(slot, m)
	old := b.probe.Has(hash, b.live(buf[:0], b.before(slot), earlier, m))
	return b.settle(hash, h, b.probe.Add(hash, b.slots[slot]) && !old, m)
}

// settle makes an add again if the ring has turned since h.
func (b *body) settle(hash probe.Hash, h head, isNew bool, m *moment) bool {
	now := b.head()
	if now.generation() == h.generation() {
		return isNew
	}
	return b.add(hash, now, int(min(b.turnsSince(h, now), uint32(len(b.slots))))-1, m) && isNew
}

// AddMany implements filter.Body.
func (b *body) AddMany(keys [][]byte, isNew []bool) error {
	var buf filter.Hashes
	hashes := buf.Of(&b.probe, keys)
	return b.write(func(h head, m moment) (added int) {
		for done := 0; done < len(hashes); h = b.head() {
			done += b.addUnder(h, hashes[done:], isNew[done:], &m)
		}
		for _, yes := range isNew {
			added += probe.Count(yes)
		}
		return added
	})
}

// addUnder is add for each of hashes, until the ring turns. It returns how many it did.
func (b *body) addUnder(h head, hashes []probe.Hash, isNew []bool, m *moment) int {
	var (
		buf [probe.MaxParts]probe.Part
		old [filter.MaxBatch]bool
	)
	slot := b.slotOf(h)
	b.keep(slot, m)
	defer b.EndBatch(filter.BeginBatch(b.File, hashes, b.live(buf[:0], slot, len(b.slots), m)), len(hashes)*len(b.slots))
	b.probe.HasMany(hashes, b.live(buf[:0], b.before(slot), len(b.slots)-1, m), old[:])
	const ahead = 8
	for _, hash := range hashes[:min(ahead, len(hashes))] {
		b.probe.Prefetch(hash, b.slots[slot])
	}
	for i, hash := range hashes {
		if i+ahead < len(hashes) {
			b.probe.Prefetch(hashes[i+ahead], b.slots[slot])
		}
		if b.head().generation() != h.generation() {
			return i
		}
		isNew[i] = b.settle(hash, h, b.probe.Add(hash, b.slots[slot]) && !old[i], m)
	}
	return len(hashes)
}
