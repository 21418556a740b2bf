//go:build interleave

package expiring

import (
	"testing"
	"time"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/interleave"
	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/probe"
)

const window = time.Hour // It has one slice.

var key = []byte("key")

// A world is a filter in memory, its clock and its maintenance lock. Writers have
// no goroutine here: what that would do is left to the actors.
type world struct {
	*interleave.Run
	file     *mapped.File
	now      time.Time
	locked   bool
	promised time.Time // until when the adds that have returned keep the key
}

func explore(t *testing.T, preemptions int, scenario func(w *world)) {
	h := format.Header{Kind: format.Expiring, Width: 1, M: probe.PageCells, K: 1, Capacity: 10, FPRate: 0.1, Window: window, Slices: 1}
	file, err := mapped.New("", h, mapped.Storage{}, mapped.Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	interleave.Explore(t, preemptions, func(r *interleave.Run) {
		clear(file.Body)
		w := &world{Run: r, file: file, now: time.Date(2026, 1, 1, 0, 59, 0, 0, time.UTC)}
		w.maintain()
		scenario(w)
		// Time goes on, and the ring turns, until the promise is about to end.
		for w.promised.After(w.now) {
			if found, err := w.open().Has(key); !found || err != nil {
				w.Errorf("the key is lost %v early: %v", w.promised.Sub(w.now), err)
			}
			w.now = w.now.Add(window / 2)
			w.maintain()
		}
	})
}

func (w *world) open() *body {
	b := &body{File: w.file, ring: newRing(w.file), probe: probe.NewParts(1, 0, w.file.Body)}
	b.wall = func() int64 { interleave.Step(); return w.now.UnixNano() }
	b.opened = ^head(0)
	b.tryLock = func() (func(), error) {
		if interleave.Step(); w.locked {
			return nil, format.ErrBusy
		}
		w.locked = true
		return func() { interleave.Step(); w.locked = false }, nil
	}
	return b
}

// maintain does what a writer's goroutine does. It may find that another is clearing, or that the next slot has not expired.
func (w *world) maintain() {
	b := w.open()
	m, err := b.rotate()
	if w.Must(err); err == nil {
		_ = b.clearNext(&m)
	}
}

func (w *world) add(inBatch bool) bool {
	b, began, isNew := w.open(), w.now, make([]bool, 2)
	var err error
	if inBatch {
		err = b.AddMany([][]byte{key, []byte("other")}, isNew)
	} else {
		isNew[0], err = b.Add(key)
	}
	if w.Must(err); began.Add(window).After(w.promised) {
		w.promised = began.Add(window)
	}
	return isNew[0]
}

// slices returns an actor that lets so many slices pass, and calls each at the start of every one, as one step.
func (w *world) slices(n int, each func()) func() {
	return func() {
		for range n {
			w.Atomically(func() { w.now = w.now.Add(window); each() })
		}
	}
}

func TestInterleavedAddsOfOneKeyAcrossATurn(t *testing.T) {
	explore(t, 3, func(w *world) {
		var a, b bool
		w.Race(func() { a = w.add(false) }, func() { b = w.add(true) }, func() { w.Atomically(func() { w.now = w.now.Add(time.Minute) }) })
		if a && b {
			w.Error("two are told new")
		}
	})
}

func TestInterleavedAddThatStallsWhileTheRingTurns(t *testing.T) {
	explore(t, 4, func(w *world) {
		inBatch := w.Choose(2) == 1
		w.Race(func() { w.add(inBatch) }, w.slices(3, w.maintain))
	})
}

// A writer that is late to clear a slot must not clear it when it is in use again.
func TestInterleavedClearers(t *testing.T) {
	explore(t, 2, func(w *world) {
		w.add(false)
		w.now = w.now.Add(window)
		w.Race(w.maintain, w.maintain, w.slices(1, func() { w.add(false) }))
	})
}

// After a clock has been set back, the next slot may still have keys that count.
func TestInterleavedClockThatIsSetBack(t *testing.T) {
	explore(t, 1, func(w *world) {
		w.add(false)
		w.now = w.now.Add(window)
		w.maintain()
		w.now = w.now.Add(-3 * window)
		w.Race(w.maintain, w.maintain)
		w.now = w.now.Add(2 * window)
	})
}

func TestInterleavedLookupsOfAKeyThatIsRenewed(t *testing.T) {
	explore(t, 4, func(w *world) {
		renew := func() { w.add(false); w.maintain() }
		for range 1 + w.Choose(3) { // The ring stands at each of its slots.
			w.now = w.now.Add(window)
			renew()
		}
		reader, found, way := w.open(), make([]bool, 1), w.Choose(3)
		if way == 2 {
			reader.clock = func() time.Time { return time.Unix(0, reader.wall()) }
		}
		// The key is renewed late in each slice, after the ring has turned.
		w.now = w.now.Add(window)
		w.maintain()
		writer := func() {
			for range 2 {
				w.Atomically(renew)
				w.Atomically(func() { w.now = w.now.Add(window); w.maintain() })
			}
		}
		w.Race(writer, func() {
			var err error
			if way == 1 {
				err = reader.HasMany([][]byte{key}, found)
			} else {
				found[0], err = reader.Has(key)
			}
			if !found[0] || err != nil {
				w.Errorf("a reader misses the key: %v", err)
			}
		})
	})
}

// A writer whose clock is ahead has turned the ring, so the slot that has the key is the next to be cleared.
func TestInterleavedLookupDuringAClearing(t *testing.T) {
	explore(t, 3, func(w *world) {
		w.add(false)
		w.now = w.now.Add(window)
		w.maintain()
		w.now = w.now.Add(window)
		_, err := w.open().rotate()
		w.now = w.now.Add(-window)
		w.Must(err)
		w.Race(func() {
			w.Atomically(func() { w.add(false); w.now = w.now.Add(window) })
			w.maintain()
		}, func() {
			if found, err := w.open().Has(key); !found || err != nil {
				w.Errorf("a reader misses the key: %v", err)
			}
		})
	})
}
