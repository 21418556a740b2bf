package growing

import (
	"errors"
	"fmt"
	"time"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/filter"
	"github.com/bitstore/bitstore/internal/probe"
)

var started = time.Now()

// shouldGrow reports whether the last stage of v is full and it is time to try to add another.
// It goes by the clock as well as the limit, since a stage that is badly overfilled takes
// every key for an old one, and its tally stands still. It needs the guard.
func (b *body) shouldGrow(v *view) bool {
	if !v.room.measured.Load() {
		v.room.measure()
	}
	keys := v.room.keys()
	return keys >= v.room.capacity && (keys >= v.room.limit.Load() || time.Since(started) >= time.Duration(b.retryAt.Load()))
}

// grow adds a stage after the last one of v. If the file cannot grow, it lets that stage take
// a few more keys before the next attempt. With keepRate, it fails if those would cost the rate.
func (b *body) grow(v *view, keepRate bool) error {
	b.growing.Lock()
	defer b.growing.Unlock()
	due := false // Another goroutine may just have tried.
	if err := v.Write(func() error { due = !v.Outdated() && b.shouldGrow(v); return nil }); !due || err != nil {
		return err
	}
	failure := b.Grow(v.File)
	if failure == nil || errors.Is(failure, format.ErrSealed) { // The next write reports the seal.
		return nil
	}
	b.trouble.Set(failure)
	b.retryAt.Store(int64(time.Since(started) + filter.RetryAfter))
	var keys uint64
	if err := v.Write(func() error { v.room.measure(); keys = v.room.keys(); return nil }); err != nil {
		return err
	}
	limit := keys + v.room.capacity/64 + 1
	if keepRate {
		if most, err := b.mostKeys(v); err != nil {
			return err
		} else if limit > most {
			return fmt.Errorf("%w; more keys would raise its false-positive rate for good", failure)
		}
	}
	v.room.limit.Store(limit)
	return nil
}

// mostKeys returns how many keys the last stage of v can hold while the filter keeps its rate,
// and leaves their shares of it to all the stages that may follow.
func (b *body) mostKeys(v *view) (uint64, error) {
	c, err := b.Census(samplePages)
	if err != nil {
		return 0, err
	}
	spare := v.Header.FPRate * (1 - float64(probe.MaxParts-len(v.stages))*share)
	for _, earlier := range c.Parts[:len(v.stages)-1] {
		spare -= earlier.Rate
	}
	return v.room.shape.KeysAt(spare), nil
}
