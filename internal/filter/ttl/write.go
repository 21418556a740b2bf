package ttl

import (
	"cmp"
	"errors"
	"fmt"
	"math/bits"
	"math/rand/v2"
	"runtime"
	"strings"
	"time"

	"github.com/bitstore/bitstore/internal/atom"
	"github.com/bitstore/bitstore/internal/filter"
	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/probe"
)

// ErrFull means that a key has no free slot, and that the file cannot grow.
var ErrFull = errors.New("the filter is full")

// An obstacle is the reason why a step of a write must leave the guard and be run again.
type obstacle uint8

const (
	none     obstacle = iota
	outdated          // the file has grown
	noRoom            // the key's buckets are full
	doubt             // a claim expires implausibly late, so the clock must be read again
	collided          // two claims raced, and this one has withdrawn
)

// A write holds the state of one call that changes the file.
type write struct {
	view
	now instant
	progress
}

// progress is the state of a write for the key that it is working on.
type progress struct {
	placed  place // the write's own entry, once that is in the file
	doubted entry // a claim whose expiry was implausibly late before the clock was last read
	// cannotGrow is the reason why the file did not grow for this key. If it is set, the key may use a slot in any stage.
	cannotGrow error
}

// run calls step under the guard until step returns none. Between calls it deals with the obstacle and reads the clock again.
func (b *Body) run(w *write, step func() obstacle) (err error) {
	for w.View = b.View(); ; {
		if w.now, err = b.now(); err != nil {
			return err
		}
		met := none
		_, err = w.Ask(func() (bool, error) {
			if err := cmp.Or(w.CheckWrite(), w.CheckMark()); err != nil {
				return false, err
			}
			met = step()
			return false, w.CheckMark()
		})
		if err != nil || met == none {
			return err
		}
		if met == collided {
			for range rand.N(16) { // Back off randomly, so that the two do not collide again.
				runtime.Gosched()
			}
		}
		if met == noRoom && w.cannotGrow != nil {
			return w.WrapPath(fmt.Errorf("%w: %w", ErrFull, w.cannotGrow))
		} else if met == noRoom {
			w.cannotGrow = b.grow(w.view, w.now.floor())
		}
		if w.View, err = b.Refresh(); err != nil {
			return err
		}
	}
}

var errCrowded = errors.New("one page has far more than its share of the keys; were they chosen by someone who knows the seed?")

// grow adds a stage after the last stage of v, or returns the reason why it did not.
func (b *Body) grow(v view, now seconds) error {
	// If full buckets alone triggered growth, anyone who can aim keys at one page could double the file at will. So
	// the file as a whole must be reasonably full. The first growth is exempt: a power cut can leave some pages full
	// and the rest empty, and a file with one stage has nowhere else to put the key.
	if len(v.Stages) > 1 {
		var whole filter.FillCounts
		for stage := range v.Stages {
			part, err := v.describe(stage, samplePages, now)
			if err != nil {
				return err
			}
			whole.AddPart(part)
		}
		if whole.SetCells < filter.StageCells(&v.Header)/6 {
			return errCrowded
		}
	}
	failure := b.Trouble.Err()
	if failure == nil || b.MayRetry() {
		failure = b.TryToGrow(v.View)
	}
	if failure != nil { // Remove the path from the message, because run adds it again.
		return mapped.Classify(failure, errors.New(strings.TrimPrefix(failure.Error(), v.Path+": ")))
	}
	return nil
}

// maxAhead is how far in the future a valid claim can expire. A claim that expires later was made with a wrong clock.
const maxAhead = 2 * seconds(MaxLease/time.Second)

// look returns the key's highest-ranking entry other than the write's own, as find does. It also removes claims that
// were made with a wrong clock.
func (w *write) look(h probe.Hash) (other place, free uint32, met obstacle) {
	for !w.Outdated() {
		now := w.now.floor()
		switch other, free = w.find(h, now, w.placed); {
		case other.holds.isPresent() || other.holds.expiry() <= now+maxAhead:
			return other, free, none
		case other.holds != w.doubted: // The claim may be valid, if this caller has stalled since it read the clock.
			w.doubted = other.holds
			return place{}, 0, doubt
		}
		w.replace(other, 0)
	}
	return place{}, 0, outdated
}

// place tries to store next in a free slot. free is the mask of free slots that look found in the last stage. If
// another writer takes the slot first, w.placed stays zero.
func (w *write) place(h probe.Hash, free uint32, next entry) obstacle {
	now, stage := w.now.floor(), len(w.Stages)-1
	for free == 0 {
		if stage--; stage < 0 || w.cannotGrow == nil {
			return noRoom
		}
		b := w.bucketsOf(h, w.Stages[stage])
		_, free = survey(b.first, b.second, 0, now)
	}
	if p := w.placeAt(h, stage, chooseFree(free)); p.holds.expiry() <= now && w.replace(p, next) {
		w.placed = place{p.index, stage, next}
	}
	return none
}

// add makes a key present until at least expiry. It never withdraws its entry, because another add may already have
// returned after seeing it. So two adds that race may both report "not new".
func (w *write) add(h probe.Hash, expiry seconds) (isNew bool, met obstacle) {
	next := newEntry(h, expiry, present)
	for {
		switch other, free, met := w.look(h); {
		case met != none:
			return false, met
		case w.placed.holds != 0:
			return other.holds == 0, none
		case !other.holds.isPresent():
			if met := w.place(h, free, next); met != none {
				return false, met
			}
		case other.holds.expiry() >= expiry:
			// A power cut may have preserved the slot but lost the stage's until.
			atom.Raise(w.until(other.stage), uint64(other.holds.expiry()))
			return false, none
		case w.replace(other, next):
			return false, none
		}
	}
}

// Add implements filter.Body.
func (b *Body) Add(key []byte) (bool, error) { return b.AddFor(key, b.ttl) }

// AddFor is like Add, but keeps the key for ttl, which must be above 0.
func (b *Body) AddFor(key []byte, ttl time.Duration) (bool, error) { return b.add(b.hash(key), ttl) }

func (b *Body) add(h probe.Hash, ttl time.Duration) (isNew bool, err error) {
	var w write
	err = b.run(&w, func() (met obstacle) {
		if isNew, met = w.add(h, w.now.after(ttl)); isNew {
			w.AddItems(1)
		}
		return met
	})
	return isNew && err == nil, err
}

// AddMany implements filter.Body. If it fails partway, the results for the keys before the failure are valid.
func (b *Body) AddMany(keys [][]byte, isNew []bool) error {
	var (
		hashes filter.Hashes
		w      write
		done   int
	)
	b.hasher.HashMany(hashes[:], keys)
	clear(isNew)
	return b.run(&w, func() (met obstacle) {
		var buf [probe.MaxParts]probe.Part
		rest, stages, expiry, news := hashes[done:len(keys)], w.inUse(buf[:0], w.now.floor()), w.now.after(b.ttl), 0
		defer w.EndBatch(filter.BeginBatch(w.File, mapped.Writing, rest, stages), len(rest)*len(stages))
		for i, h := range rest {
			w.prefetchAhead(rest, i, stages)
			if isNew[done], met = w.add(h, expiry); met != none {
				break
			}
			news, done, w.progress = news+probe.Count(isNew[done]), done+1, progress{}
		}
		if news > 0 {
			w.AddItems(int64(news))
		}
		return met
	})
}

// Remove removes a key, and reports whether it was present. It does not remove a claim.
func (b *Body) Remove(key []byte) (removed bool, err error) {
	h := b.hash(key)
	var w write
	err = b.run(&w, func() obstacle {
		if w.Outdated() {
			return outdated
		}
		for stage, in := range w.Stages { // Include drained stages: after a power cut, their until may be too low.
			own := w.bucketsOf(h, in)
			for mask, _ := survey(own.first, own.second, fingerprintOf(h), 0); mask != 0; {
				p := w.placeAt(h, stage, bits.TrailingZeros32(mask))
				if p.holds.fingerprint() != fingerprintOf(h) || !p.holds.isPresent() {
					mask &= mask - 1
				} else if w.replace(p, 0) && p.holds.expiry() > w.now.floor() {
					removed = true
				}
			}
		}
		if removed {
			w.AddItems(-1)
		}
		return none
	})
	return removed && err == nil, err
}

// Reset implements filter.Body. It does not remove claims, because their holders are still working.
func (b *Body) Reset() error {
	return b.DoForAll(func(f *mapped.File) error {
		err := f.ResetItems()
		for _, stage := range filter.StagesOf(&f.Header) {
			err = cmp.Or(err, f.Rewrite(filter.SpanOf(stage), func(slots []uint64) {
				for i := range slots {
					if e := atom.Load(&slots[i]); entry(e).isPresent() {
						atom.CompareAndSwap(&slots[i], e, 0) // If this fails, an add has raced the Reset.
					}
				}
			}))
		}
		return err
	})
}
