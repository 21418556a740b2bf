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

// A clearer holds the state that a writer needs to rotate the ring and to clear the next slot.
type clearer struct {
	tryLock   func() (unlock func(), err error)
	rotations chan clockReading // notifies the background goroutine of a rotation
	stop      chan struct{}
	halt      func() // closes stop
	trouble   filter.Trouble
	// opened is the head as it was when the file was opened. After a power cut it may be older than the slots.
	opened head

	clearing sync.Mutex // protects the fields below
	closed   bool
	failed   error     // the error from the last attempt to clear a slot on disk
	failedAt time.Time // when that attempt failed
}

var (
	errOtherClears = fmt.Errorf("%w: it cannot rotate until another writer has cleared its oldest slot; is that process stopped?", format.ErrBusy)
	errNotExpired  = fmt.Errorf("%w: it cannot rotate until its oldest slot has expired; did a clock step?", format.ErrBusy)
)

func (b *body) startClearer() {
	b.tryLock, b.rotations, b.stop = b.MaintenanceLock(), make(chan clockReading, 1), make(chan struct{})
	b.halt = sync.OnceFunc(func() { close(b.stop) })
	_ = b.Read(func() error { b.opened = b.head(); return nil }) // The first rotation reports any error.
	go b.maintain(b.clock != nil)
}

// Abandon ends the goroutine of a handle that was dropped without Close.
func (b *body) Abandon() {
	if b.halt != nil {
		b.halt()
	}
}

// maintain is a writer's background goroutine. It clears the next slot after each rotation, so that no
// Add has to. It also rotates the ring at the start of each time slice, which leaves a whole slice for
// the clearing, and finishes the work of a writer that died. With a user's clock it only clears,
// because that clock is read only during the user's own calls.
func (b *body) maintain(hasUsersClock bool) {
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
			_ = b.clearNext(&m) // If this fails, the next rotation tries again and reports the error.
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

// rotate advances the ring to the present time slice, and returns the clock reading that it used. If the ring cannot
// rotate, adds continue in the current slot, whose keys then expire late while the false-positive rate rises.
//
// But if the current slot has already expired, an add would bring its keys back. That can happen only if a writer
// died and no other writer ran for a whole window. In that case alone, rotate waits for another process that is
// clearing the next slot.
func (b *body) rotate() (m clockReading, err error) {
	const patience = 5 * time.Second
	for start := time.Now(); ; {
		// Read the head before the clock, so that a caller that stalls cannot rotate the ring back to an earlier period.
		var h head
		if err := b.Write(func() error { h = b.head(); return nil }); err != nil {
			return m, err
		}
		m = b.readTime()
		switch {
		case h.inPeriod(m.period):
			b.trouble.Set(nil)
			return m, nil
		case h&dirty != 0: // The next slot is still not cleared, and using it would bring back expired keys.
			if err := b.clearNext(&m); errors.Is(err, errOtherClears) && b.hasExpired(b.slotOf(h), &m) && time.Since(start) < patience {
				time.Sleep(time.Millisecond)
			} else if err != nil {
				b.trouble.Set(err)
				return m, b.Write(func() error { b.reviewFallbacks(&m); return nil })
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
				b.reviewFallbacks(&m)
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

// recheckNext sets the dirty bit if the next slot has keys although h says that it is clear. A power cut can preserve
// a slot's pages but lose the rotation that made it current. Unless that rotation happened in the present time slice,
// rotating to the slot again would bring back expired keys.
func (b *body) recheckNext(h head) (hasKeys bool, err error) {
	if hasKeys, err = b.HasData(filter.SpanOf(b.slots[b.after(b.slotOf(h))])); !hasKeys || err != nil {
		return false, err
	}
	return true, b.Write(func() error { b.swapHead(h, h|dirty); return nil })
}

func (b *body) hasExpired(slot int, m *clockReading) (expired bool) {
	_ = b.Read(func() error { // The next access reports any error.
		until := b.expiry(slot, m)
		expired = until != 0 && until <= m.now
		return nil
	})
	return expired
}

// clearNext clears the next slot if it is dirty, so that the ring can rotate. It never waits for another process.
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
	// Check again under the lock, where the answer cannot change: the ring cannot rotate while the dirty bit is set,
	// and only the lock's holder clears that bit.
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

// nextIsDue reports whether the next slot needs clearing. It returns an error if it does but its keys have not expired yet.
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

// Close clears the next slot if that is due, so that the next writer can rotate immediately.
func (b *body) Close() error {
	if b.stop == nil {
		return b.File.Close()
	}
	m := b.readTime()
	_ = b.clearNext(&m) // File.Close reports a failed sync, and no other failure here can lose a key.
	b.clearing.Lock()
	defer b.clearing.Unlock()
	b.closed = true
	b.halt()
	return b.File.Close()
}
