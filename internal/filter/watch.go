package filter

import (
	"math"
	"sync"
	"sync/atomic"
	"time"
)

const (
	watchEvery = 250 * time.Millisecond
	// An idle filter is sampled this often all the same: its item count does not show all that fills it.
	watchIdle = 10 * time.Second
	// samplePages is 16 MiB, which tells the keys in a filter to within about 0.03%.
	samplePages = 4096
)

// A Watch tells when a filter is over capacity. It looks from a goroutine of its
// own, so that it costs an Add nothing, and it sees other processes' adds too.
// It leaves errors to the calls that do the real work.
type Watch struct {
	body    Body
	report  func(FillCounts)
	alarms  []func() bool
	ringing []bool // which alarms were on at the last look; guarded by mu
	stop    chan struct{}
	ended   chan struct{}
	stopped atomic.Bool

	mu       sync.Mutex // never held during a report, which may call Stop
	items    uint64     // at the last sample
	sampled  time.Time
	reported float64   // the rate in the last report, or 0
	until    time.Time // when the keys that had been added by the last sample expire, if they do
}

// NewWatch watches b until Stop. It also reports whenever one of alarms turns true.
func NewWatch(b Body, report func(FillCounts), alarms ...func() bool) *Watch {
	w := &Watch{body: b, report: report, alarms: alarms, ringing: make([]bool, len(alarms)), stop: make(chan struct{}), ended: make(chan struct{})}
	go func() {
		defer close(w.ended)
		tick := time.NewTicker(watchEvery)
		defer tick.Stop()
		for {
			select {
			case <-w.stop:
				return
			case <-tick.C:
				w.look(watchIdle)
			}
		}
	}()
	return w
}

// Abandon ends the goroutine, and reports whether that was still to do. It may be called on nil.
func (w *Watch) Abandon() bool {
	if w == nil || w.stopped.Swap(true) {
		return false
	}
	close(w.stop)
	return true
}

// Stop waits for a report that is under way, and takes a last look. It may be called again, and on nil.
func (w *Watch) Stop() {
	if !w.Abandon() {
		return
	}
	select {
	case <-w.ended:
	case <-time.After(time.Second): // The caller may be that very report.
	}
	w.look(0)
}

func (w *Watch) look(idle time.Duration) {
	c, due := w.due(idle)
	if w.newAlarm() && !due {
		var err error
		c, err = w.body.CountFill(samplePages)
		due = err == nil
	}
	if due {
		w.report(c)
	}
}

func (w *Watch) newAlarm() (isNew bool) {
	w.mu.Lock()
	defer w.mu.Unlock()
	for i, alarm := range w.alarms {
		rings := alarm()
		isNew, w.ringing[i] = isNew || rings && !w.ringing[i], rings
	}
	return isNew
}

// due reports whether the filter has passed its capacity, has passed the rate
// that was asked for, or has doubled its rate, since the last report.
func (w *Watch) due(idle time.Duration) (c FillCounts, due bool) {
	w.mu.Lock()
	defer w.mu.Unlock()
	h, err := w.body.Current()
	if err != nil {
		return c, false
	}
	added := h.Items != w.items
	if !added && time.Since(w.sampled) < idle {
		if w.reported != 0 && !w.body.MayBeOverCapacity() { // Keys expire with no add.
			w.reported = 0
		}
		return c, false
	}
	w.items, w.sampled = h.Items, time.Now()
	if w.body.MayBeOverCapacity() {
		if c, err = w.body.CountFill(samplePages); err != nil {
			return c, false
		}
	}
	if until := c.lastExpiry(); added {
		if until.Sub(w.until) > h.Window { // No key came for a whole window, so these are not the keys that were reported.
			w.reported = 0
		}
		w.until = until
	}
	if !c.OverCapacity && c.Trouble == nil {
		w.reported = 0 // Keys were removed or forgotten, or it has grown.
		return c, false
	}
	passedRate, filledUp := w.reported <= h.FPRate && c.Rate > h.FPRate, c.Rate == 1 && w.reported < 1
	if w.reported != 0 && c.Rate < 2*w.reported && !passedRate && !filledUp {
		return c, false
	}
	w.reported = max(c.Rate, math.SmallestNonzeroFloat64)
	return c, true
}
