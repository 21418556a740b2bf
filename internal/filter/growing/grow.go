package growing

import (
	"fmt"

	"github.com/bitstore/bitstore/internal/probe"
)

// shouldGrow reports whether the last stage of v is full, and an attempt to add a stage is due. After a failed growth,
// the next attempt is due when the tally reaches the limit, or when enough time has passed. The limit alone is not
// enough: a badly overfilled stage reports every key as present, so its tally stops rising. shouldGrow needs the guard.
func (b *body) shouldGrow(v *view) bool {
	if !v.Own.room.measured.Load() {
		v.Own.room.measure()
	}
	keys := v.Own.room.keys()
	return keys >= v.Own.room.capacity && (keys >= v.Own.room.limit.Load() || b.MayRetry())
}

// hasRoom reports whether the last stage of a writer's view is below its capacity.
func hasRoom(v *view) (bool, error) {
	return v.Ask(func() (bool, error) { return v.Own.room.keys() < v.Own.room.capacity, nil })
}

// grow adds a stage after the last stage of v. If the file cannot grow, grow raises the limit, so that the last stage
// accepts a few more keys before the next attempt. With keepRate, it returns an error instead if those keys would take
// the filter above its false-positive rate.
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
	limit := max(keys+v.Own.room.capacity/64+1, v.Own.room.capacity) // A Reset may have lowered the tally meanwhile.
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

// mostKeys returns the most keys that the last stage of v can hold without taking the filter above its false-positive
// rate. It keeps a share of that rate in reserve for each stage that may still be added.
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
