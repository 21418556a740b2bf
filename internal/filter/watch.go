package filter

import (
	"math"
	"sync"
	"sync/atomic"
	"time"
)

const (
	watchEvery = 250 * time.Millisecond
	// watchIdle is how often a filter is sampled when its item count has not changed. Some writes fill a filter
	// without changing that count.
	watchIdle = 10 * time.Second
	// samplePages is 16 MiB, which is enough to estimate the number of keys to within about 0.03%.
	samplePages = 4096
)

// A Watch reports when a filter is over capacity. It polls from its own goroutine, so it adds no cost to Add, and it
// also sees the adds of other processes. It ignores errors, which the filter's own methods report.
type Watch struct {
	body    Body
	report  func(FillCounts)
	alarms  []func() bool
	ringing []bool // which alarms were true at the last poll; protected by mu
	stop    chan struct{}
	ended   chan struct{}
	stopped atomic.Bool

	mu       sync.Mutex // never held during a report, which may call Stop
	items    uint64     // the item count at the last sample
	sampled  time.Time
	reported float64   // the false-positive rate in the last report, or 0
	until    time.Time // when the keys seen by the last sample expire; zero if they never do
}

// NewWatch watches b until Stop is called. It also calls report whenever one of the alarms changes from false to true.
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

// Abandon tells the goroutine to end, and reports whether this was the first call to do so. w may be nil.
func (w *Watch) Abandon() bool {
	if w == nil || w.stopped.Swap(true) {
		return false
	}
	close(w.stop)
	return true
}

// Stop waits for any report in progress, and then polls one last time. It may be called more than once, and w may be nil.
func (w *Watch) Stop() {
	if !w.Abandon() {
		return
	}
	select {
	case <-w.ended:
	case <-time.After(time.Second): // The report itself may have called Stop.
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

// due reports whether, since the last report, the filter has exceeded its capacity, has exceeded its target
// false-positive rate, or has doubled its rate.
func (w *Watch) due(idle time.Duration) (c FillCounts, due bool) {
	w.mu.Lock()
	defer w.mu.Unlock()
	h, err := w.body.Current()
	if err != nil {
		return c, false
	}
	added := h.Items != w.items
	if !added && time.Since(w.sampled) < idle {
		if w.reported != 0 && !w.body.MayBeOverCapacity() { // Keys can expire even when nothing is added.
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
		if until.Sub(w.until) > h.Window { // Nothing was added for a whole window, so the reported keys are gone.
			w.reported = 0
		}
		w.until = until
	}
	if !c.OverCapacity && c.Trouble == nil {
		w.reported = 0 // Keys were removed or have expired, or the file has grown.
		return c, false
	}
	passedRate, filledUp := w.reported <= h.FPRate && c.Rate > h.FPRate, c.Rate == 1 && w.reported < 1
	if w.reported != 0 && c.Rate < 2*w.reported && !passedRate && !filledUp {
		return c, false
	}
	w.reported = max(c.Rate, math.SmallestNonzeroFloat64)
	return c, true
}
