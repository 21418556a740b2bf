//go:build interleave

package ttl

import (
	"errors"
	"testing"
	"time"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/filter/filtertest"
	"github.com/bitstore/bitstore/internal/interleave"
	"github.com/bitstore/bitstore/internal/kind"
	"github.com/bitstore/bitstore/internal/mapped"
)

var key = []byte("key")

const lease = 10 * time.Second

// A world is a file of one page, some writers of it, and their clock.
type world struct {
	*interleave.Run
	writers []*Body
	now     time.Time
}

// explore runs a scenario. Unless the file is to grow, it is in memory and is emptied for each run, which is much faster.
func explore(t *testing.T, preemptions int, grows bool, scenario func(w *world)) {
	h, dir := filtertest.Header(t, &Family, format.TTLFilter, kind.Settings{Capacity: 1, TTL: time.Hour}), filtertest.FolderInMemory(t)
	shared, err := mapped.New("", h, mapped.Storage{}, mapped.Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer shared.Close()
	interleave.Explore(t, preemptions, func(r *interleave.Run) {
		w, p := &world{Run: r, now: time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)}, filtertest.NewProcesses(r, dir, &Family, h)
		if clear(shared.Body); grows {
			defer p.Close()
		}
		for range 3 {
			b := open(shared).(*Body)
			if grows {
				b = p.Open(mapped.Options{}).(*Body)
			}
			b.clock = func() int64 { interleave.Step(); return w.now.UnixNano() }
			w.writers = append(w.writers, b)
		}
		scenario(w)
	})
}

func (w *world) grow() { w.Atomically(func() { w.Must(w.writers[2].Grow(w.writers[2].Latest())) }) }

func (w *world) pass(d time.Duration) func() {
	return func() { w.Atomically(func() { w.now = w.now.Add(d) }) }
}

// occupy fills the slot that the key would take first, with an entry of another key that lasts for d.
// Callers that read the clock before and after that time then choose different slots.
func (w *world) occupy(d time.Duration) {
	b := w.writers[0]
	v, h := view{b.View()}, b.hasher.Hash(key)
	now, _ := b.now()
	_, free := v.find(h, now.floor(), place{})
	p := v.placeAt(h, len(v.Stages)-1, chooseFree(free))
	h.Lo ^= 1 << 63
	v.replace(p, newEntry(h, now.after(d), present))
}

func (w *world) claim(writer int) (c Claim, won bool) {
	c, err := w.writers[writer].Claim(key, lease)
	if err != nil && !errors.Is(err, ErrClaimed) && !errors.Is(err, ErrPresent) {
		w.Error(err)
	}
	return c, err == nil
}

func (w *world) has() bool {
	found, err := w.writers[2].Has(key)
	w.Must(err)
	return found
}

// eachDisturbance runs a race of two callers twice: beside a slot that comes free, and beside a growth.
func eachDisturbance(t *testing.T, preemptions int, scenario func(w *world, disturb func())) {
	explore(t, preemptions, false, func(w *world) { w.occupy(time.Second); scenario(w, w.pass(time.Second)) })
	explore(t, 2, true, func(w *world) { scenario(w, w.grow) })
}

func TestInterleavedClaimsHaveOneWinner(t *testing.T) {
	eachDisturbance(t, 3, func(w *world, disturb func()) {
		var won [2]bool
		w.Race(func() { _, won[0] = w.claim(0) }, func() { _, won[1] = w.claim(1) }, disturb)
		if won[0] == won[1] || w.has() {
			w.Errorf("the winners are %v, or a key that is only claimed is present", won)
		}
	})
}

func TestInterleavedAddsAreNotBothNew(t *testing.T) {
	eachDisturbance(t, 2, func(w *world, disturb func()) {
		var single bool
		batch := make([]bool, 1)
		w.Race(func() {
			var err error
			single, err = w.writers[0].AddFor(key, 2*time.Hour)
			w.Must(err)
		}, func() { w.Must(w.writers[1].AddMany([][]byte{key}, batch)) }, disturb)
		if w.now = w.now.Add(119 * time.Minute); single && batch[0] || !w.has() {
			w.Error("two are told new, or the longer time is lost")
		}
		if removed, err := w.writers[2].Remove(key); !removed || err != nil || w.has() {
			w.Errorf("Remove = %v, %v, or it left an entry", removed, err)
		}
	})
}

func TestInterleavedWorkIsDoneOnce(t *testing.T) {
	eachDisturbance(t, 2, func(w *world, disturb func()) {
		done := 0
		worker := func(i int) func() {
			return func() {
				if c, won := w.claim(i); won {
					done++
					w.Must(errors.Join(c.Done(), c.Release()))
				}
			}
		}
		w.Race(worker(0), worker(1), disturb)
		if w.now = w.now.Add(time.Minute); done != 1 || !w.has() {
			w.Errorf("the work was done %d times, or its key is absent", done)
		}
	})
}

// The holder extends its claim just as that runs out, and a rival takes another slot or stage.
func TestInterleavedExtensionOfALeaseThatRunsOut(t *testing.T) {
	for _, grows := range []bool{false, true} {
		explore(t, 2, grows, func(w *world) {
			w.occupy(time.Second)
			c, _ := w.claim(0)
			if w.now = w.now.Add(lease - time.Second); grows {
				w.grow()
			}
			var extension error
			var won bool
			w.Race(func() { extension = c.Extend(lease) }, func() { _, won = w.claim(1) }, w.pass(time.Second))
			if extension == nil && won || extension != nil && !errors.Is(extension, ErrClaimLost) {
				w.Errorf("the rival has won: %v; the extension: %v", won, extension)
			}
			if _, third := w.claim(2); third != (extension != nil && !won) {
				w.Errorf("a third caller has won: %v; the rival: %v; the extension: %v", third, won, extension)
			}
		})
	}
}

// The rival's claim is the very same word, in the same slot.
func TestInterleavedClaimThatHasEndedTouchesNothing(t *testing.T) {
	explore(t, 2, false, func(w *world) {
		c, _ := w.claim(0)
		won := false
		w.Race(func() { w.Must(errors.Join(c.Release(), c.Release())) }, func() { _, won = w.claim(1) })
		if _, third := w.claim(2); third == won {
			w.Errorf("the rival has won: %v, and a third caller: %v", won, third)
		}
	})
}

// A caller that stalls for a day after reading the clock must not take a sound claim for that of a wrong clock.
func TestInterleavedCallerThatStallsForADay(t *testing.T) {
	explore(t, 2, false, func(w *world) {
		var stalled, prompt bool
		var c Claim
		w.Race(func() { _, stalled = w.claim(0) }, func() {
			w.Atomically(func() { w.now = w.now.Add(25 * time.Hour); c, prompt = w.claim(1) })
		})
		if prompt && c.Extend(lease) != nil {
			w.Errorf("a sound claim was removed; the caller that stalled has won: %v", stalled)
		}
	})
}

func TestInterleavedLookupOfAKeyThatIsRenewed(t *testing.T) {
	for _, grows := range []bool{false, true} {
		explore(t, 2, grows, func(w *world) {
			renew := func() { _, err := w.writers[0].AddFor(key, lease); w.Must(err) }
			if renew(); grows {
				w.grow()
			}
			w.now = w.now.Add(lease - time.Second)
			w.Race(func() { renew(); w.pass(2 * time.Second)() }, func() {
				if !w.has() {
					w.Error("a reader misses the key")
				}
			})
		})
	}
}
