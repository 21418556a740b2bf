package expiring

import (
	"errors"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/probe"
)

// The reader misses the key in the newest slot, finds it in an old one, and stalls before it
// reads the clock. Meanwhile the key is renewed, and the old slot expires.
func TestAKeyThatIsRenewedDuringALookup(t *testing.T) {
	r := newTestRing(t)
	writer := r.open()
	r.add(writer, "key")
	r.now = r.now.Add(89 * time.Minute)
	r.add(writer, "another")

	file, err := mapped.Open(r.path, format.Bloom, mapped.Options{})
	r.check(err)
	reader := open(file).(*body)
	defer reader.Close()
	reader.wall = func() int64 { r.add(writer, "key"); return r.now.Add(2 * time.Minute).UnixNano() }
	if found, err := reader.Has([]byte("key")); !found || err != nil {
		t.Errorf("Has = %v, %v, two minutes after an Add", found, err)
	}
}

// A testRing is an expiring filter with slices of half an hour, and the time by its handles' clock.
type testRing struct {
	*testing.T
	path string
	now  time.Time
}

func newTestRing(t *testing.T) *testRing {
	r := &testRing{t, filepath.Join(t.TempDir(), "f.bits"), time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)}
	h := format.Header{Kind: format.Expiring, Width: 1, M: probe.PageCells, K: 7, Capacity: 10, FPRate: 0.01, Window: time.Hour, Slices: 2}
	file, err := mapped.Create(r.path, h, mapped.Storage{}, mapped.Options{Writable: true})
	r.check(err)
	r.check(file.Close())
	return r
}

func (r *testRing) check(err error) {
	r.Helper()
	if err != nil {
		r.Fatal(err)
	}
}

func (r *testRing) open() *body {
	file, err := mapped.Open(r.path, format.Bloom, mapped.Options{Writable: true, Clock: func() time.Time { return r.now }})
	r.check(err)
	b := open(file).(*body)
	r.Cleanup(func() { _ = b.Close() })
	return b
}

// add adds a key, and leaves the next slot cleared.
func (r *testRing) add(b *body, key string) {
	r.Helper()
	_, err := b.Add([]byte(key))
	r.check(errors.Join(err, b.clearNext(new(b.readTime()))))
}

// A writer and then a reader stall after reading the clock, while a key is renewed in every slice.
func TestStalledCallsDoNotTakeTheClockToBeWrong(t *testing.T) {
	for name, resume := range map[string]func(b *body, stale *clockReading){
		"a review": func(b *body, stale *clockReading) { b.reviewFallbacks(stale) },
		"an add":   func(b *body, stale *clockReading) { b.extendExpiry(b.slotOf(b.head()), stale) },
		"a writer of an earlier release": func(b *body, stale *clockReading) {
			for slot := range b.slots {
				*b.fallback(slot) = stale.deadline
			}
		},
	} {
		t.Run(name, func(t *testing.T) {
			r := newTestRing(t)
			writer, reader := r.open(), r.open()
			renewFor := func(slices int) {
				for range slices {
					r.now = r.now.Add(30 * time.Minute)
					r.add(writer, "key")
				}
			}
			stale := writer.readTime()
			renewFor(4)
			reader.clock = func() time.Time {
				read := r.now
				reader.clock = writer.clock
				renewFor(6)
				resume(writer, &stale)
				return read
			}
			if found, err := reader.Has([]byte("key")); !found || err != nil {
				t.Errorf("Has = %v, %v", found, err)
			}
			if fallback := *writer.fallback(writer.slotOf(writer.head())); fallback != 0 && !strings.Contains(name, "release") {
				t.Errorf("no clock was wrong, but there is a fallback of %d", fallback)
			}
		})
	}
}

func TestAPowerCutThatLosesATurnBringsNoKeyBack(t *testing.T) {
	for turns := range 6 {
		r := newTestRing(t)
		b := r.open()
		for range turns {
			r.add(b, "earlier")
			r.now = r.now.Add(30 * time.Minute)
		}
		onDisk := slices.Clone(b.times)
		r.add(b, "key")
		copy(b.times, onDisk)
		b.Abandon()
		r.check(b.File.Close())

		r.now = r.now.Add(2 * time.Hour)
		b = r.open()
		r.add(b, "another")
		if found, err := b.Has([]byte("key")); found || err != nil {
			t.Errorf("after %d turns, Has of an expired key = %v, %v", turns, found, err)
		}
	}
}

func TestASlotThatIsClearedHasNoTime(t *testing.T) {
	r := newTestRing(t)
	b := r.open()
	for range 2 * len(b.slots) {
		r.now = r.now.Add(30 * time.Minute)
		r.add(b, "key")
		if c, err := b.CountFill(0); err != nil || !c.Parts[0].Until.IsZero() || c.Parts[0].SetCells != 0 {
			t.Fatalf("the next slot is %+v: %v", c.Parts[0], err)
		}
	}
}
