package growing

import (
	"fmt"

	"github.com/bitstore/bitstore/internal/probe"
)

// shouldGrow reports whether the last stage of v is full and it is time to try to add another.
// It goes by the clock as well as the limit, since a stage that is badly overfilled takes
// every key for an old one, and its tally stands still. It needs the guard.
func (b *body) shouldGrow(v *view) bool {
	if !v.Own.room.measured.Load() {
		v.Own.room.measure()
	}
	keys := v.Own.room.keys()
	return keys >= v.Own.room.capacity && (keys >= v.Own.room.limit.Load() || b.MayRetry())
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
	failure := b.TryToGrow(v)
	if failure == nil {
		return nil
	}
	var keys uint64
	if err := v.Write(func() error { v.Own.room.measure(); keys = v.Own.room.keys(); return nil }); err != nil {
		return err
	}
	limit := keys + v.Own.room.capacity/64 + 1
	if keepRate {
		if most, err := b.mostKeys(v); err != nil {
			return err
		} else if limit > most {
			return fmt.Errorf("%w; more keys would raise its false-positive rate permanently", failure)
		}
	}
	v.Own.room.limit.Store(limit)
	return nil
}

// mostKeys returns how many keys the last stage of v can hold while the filter keeps its rate,
// and leaves their shares of it to all the stages that may follow.
func (b *body) mostKeys(v *view) (uint64, error) {
	c, err := b.CountFill(samplePages)
	if err != nil {
		return 0, err
	}
	spare := v.Header.FPRate * (1 - float64(probe.MaxParts-len(v.Stages))*share)
	for _, earlier := range c.Parts[:len(v.Stages)-1] {
		spare -= earlier.Rate
	}
	return v.Own.room.shape.KeysAt(spare), nil
}
