package expiring

import (
	"errors"
	"fmt"
	"io/fs"
	"sync"
	"time"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/filter"
)

// A clearer is what a writer needs to turn the ring, and to clear the slot that comes next.
type clearer struct {
	tryLock   func() (unlock func(), err error)
	rotations chan clockReading // tells the goroutine of a turn
	stop      chan struct{}
	halt      func() // closes stop
	trouble   filter.Trouble
	// opened is the head as it was at the open, which a power cut may have left behind.
	opened head

	clearing sync.Mutex // guards the rest
	closed   bool
	failed   error     // why the disk last refused a clearing,
	failedAt time.Time // and when
}

var (
	errOtherClears = fmt.Errorf("%w: it cannot turn until another writer has cleared its oldest slot; is that process stopped?", format.ErrBusy)
	errNotExpired  = fmt.Errorf("%w: it cannot turn until its oldest slot has expired; did a clock step?", format.ErrBusy)
)

func (b *body) startClearer() {
	b.tryLock, b.rotations, b.stop = b.MaintenanceLock(), make(chan clockReading, 1), make(chan struct{})
	b.halt = sync.OnceFunc(func() { close(b.stop) })
	_ = b.Read(func() error { b.opened = b.head(); return nil }) // The first turn meets any error again.
	go b.keepTime(b.clock != nil)
}

// Abandon ends the goroutine of a handle that was dropped without Close.
func (b *body) Abandon() {
	if b.halt != nil {
		b.halt()
	}
}

// keepTime clears the next slot after each turn, so that no Add has to. It also turns the
// ring as each slice starts, which leaves a whole slice for the clearing, and takes
// over from a writer that died. A user's clock is read only in the user's own calls.
func (b *body) keepTime(hasUsersClock bool) {
	timer := time.NewTimer(0)
	defer timer.Stop()
	if hasUsersClock {
		timer.Stop()
	}
	for {
		select {
		case <-b.stop:
			return
		case m := <-b.rotations:
			_ = b.clearNext(&m) // If it fails, the next turn tries again, and reports.
		case <-timer.C:
			m, err := b.rotate()
			if errors.Is(err, fs.ErrClosed) || errors.Is(err, format.ErrChanged) || errors.Is(err, format.ErrSealed) {
				return
			} else if err == nil {
				_ = b.clearNext(&m)
			}
			left := b.slice - b.readClock().now%b.slice
			timer.Reset(min(time.Duration(min(left, b.slice/4)), time.Second))
		}
	}
}

// rotate moves the ring on to the present slice of time, and returns the clock reading. If it
// cannot, adds go on in the slot that there is: its keys linger, and the rate climbs.
//
// But if those keys are forgotten already, an add would bring them back. That takes a writer
// that died, and then none for a whole window. Only then does it wait for another that is clearing.
func (b *body) rotate() (m clockReading, err error) {
	const patience = 5 * time.Second
	for start := time.Now(); ; {
		// The head is read before the clock, so that a caller that stalls cannot turn the ring back.
		var h head
		if err := b.Write(func() error { h = b.head(); return nil }); err != nil {
			return m, err
		}
		m = b.readTime()
		switch {
		case h.inPeriod(m.period):
			b.trouble.Set(nil)
			return m, nil
		case h&dirty != 0: // Nobody cleared it in a whole slice. To go on without would bring back forgotten keys.
			if err := b.clearNext(&m); errors.Is(err, errOtherClears) && b.hasExpired(b.slotOf(h), &m) && time.Since(start) < patience {
				time.Sleep(time.Millisecond)
			} else if err != nil {
				b.trouble.Set(err)
				return m, b.Write(func() error { b.review(&m); return nil })
			}
			continue
		case h == b.opened && !h.inPeriod(m.period-1):
			if hasKeys, err := b.recheckNext(h); err != nil {
				return m, err
			} else if hasKeys {
				continue
			}
		}
		won := false
		err := b.Write(func() error {
			if won = b.swapHead(h, b.rotated(h, m.period)); won {
				b.review(&m)
			}
			return nil
		})
		if won || err != nil {
			b.trouble.Set(nil)
			select {
			case b.rotations <- m:
			default:
			}
			return m, err
		}
	}
}

// recheckNext marks the next slot as not cleared if it has keys, although h says that it has none.
// A power cut can keep the pages of a slot and lose the turn that put it to use. Unless that
// turn was made in the present slice, to turn again would bring back keys that have expired.
func (b *body) recheckNext(h head) (hasKeys bool, err error) {
	if hasKeys, err = b.HasData(filter.SpanOf(b.slots[b.after(b.slotOf(h))])); !hasKeys || err != nil {
		return false, err
	}
	return true, b.Write(func() error { b.swapHead(h, h|dirty); return nil })
}

func (b *body) hasExpired(slot int, m *clockReading) (expired bool) {
	_ = b.Read(func() error { // The next step meets any error again.
		until := b.expiry(slot, m)
		expired = until != 0 && until <= m.now
		return nil
	})
	return expired
}

// clearNext makes the next slot ready for a turn, unless it is. It never waits for another process.
func (b *body) clearNext(m *clockReading) error {
	if _, due, err := b.nextIsDue(m); !due || err != nil {
		return err
	}
	b.clearing.Lock()
	defer b.clearing.Unlock()
	if b.closed {
		return b.WrapPath(fs.ErrClosed)
	}
	if b.failed != nil && time.Since(b.failedAt) < filter.RetryAfter {
		return b.failed
	}
	unlock, err := b.tryLock()
	if errors.Is(err, format.ErrBusy) {
		err = errOtherClears
	}
	if err != nil {
		return b.WrapPath(err)
	}
	defer unlock()
	// Only now does the answer last: the ring cannot turn while it is dirty, and only the lock's holder ends that.
	h, due, err := b.nextIsDue(m)
	if !due || err != nil {
		return err
	}
	next := b.after(b.slotOf(h))
	if err := b.Write(func() error { b.empty(next); return nil }); err != nil {
		return err
	}
	// The zeros must be on disk before the slot has a new until, or a power cut would bring its old keys back.
	if b.failed = b.Clear(filter.SpanOf(b.slots[next])); b.failed != nil {
		b.failedAt = time.Now()
		return b.failed
	}
	return b.Write(func() error { b.swapHead(h, h&^dirty); return nil })
}

// nextIsDue reports whether the next slot needs clearing. It is an error if it does, but still has keys that count.
func (b *body) nextIsDue(m *clockReading) (h head, due bool, err error) {
	err = b.Write(func() error {
		h = b.head()
		if due = h&dirty != 0; !due || b.expiry(b.after(b.slotOf(h)), m) <= m.now {
			return nil
		}
		return b.WrapPath(errNotExpired)
	})
	return h, due, err
}

// Close leaves the next slot ready, for whoever writes next.
func (b *body) Close() error {
	if b.stop == nil {
		return b.File.Close()
	}
	m := b.readTime()
	_ = b.clearNext(&m) // A failed sync is kept for File.Close, and nothing else loses a key.
	b.clearing.Lock()
	defer b.clearing.Unlock()
	b.closed = true
	b.halt()
	return b.File.Close()
}
