package main

import (
	"cmp"
	"fmt"
	"math"
	"sync"
	"time"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/internal/store"
)

// isOverCapacity reports whether a filter has more distinct keys than it was
// made for. Neither witness is enough alone: Items may count repeats and misses
// false positives, and the estimate is off by about its square root.
func isOverCapacity(s *bloomfile.Stats) bool {
	capacity, items, estimate := float64(s.Capacity), float64(s.Items), float64(s.EstimatedItems)
	noise := math.Sqrt(capacity)
	return capacity > 0 && (estimate > capacity+4*noise || items > capacity && items <= estimate+noise)
}

// limitOf returns the keys past which a filter deserves a warning. With no
// capacity on record, that is 1.44 times the number for which its k is best.
func limitOf(plan bloomfile.Plan) uint64 {
	return cmp.Or(plan.Capacity, max(plan.M/uint64(plan.K), 1))
}

func isTooFull(s *bloomfile.Stats) bool {
	return isOverCapacity(s) || s.Capacity == 0 && s.EstimatedItems > limitOf(s.Plan)
}

func warnTooFull(path string, plan bloomfile.Plan, keys uint64, rate float64) {
	holds := "about " + plural(keys, "key")
	if rate == 1 { // Every bit is set, so there is no telling how many.
		holds = "full"
	} else if keys <= plan.Capacity { // The estimate has fallen short.
		holds = "by a few keys"
	}
	if plan.Capacity == 0 {
		warn(fmt.Sprintf("%s is crowded (%s): its false-positive rate is now %s; build it again with more --bits", path, holds, humanRate(rate)))
		return
	}
	advice := "; build it again with a larger --capacity"
	switch {
	case plan.FPRate == 0:
		advice += " and more --bits"
	case rate <= plan.FPRate: // A small filter is rounded up, and has room to spare.
		advice = ", still within the " + humanRate(plan.FPRate) + " that was asked for"
	default:
		advice = ", and " + humanRate(plan.FPRate) + " was asked for" + advice
	}
	warn(fmt.Sprintf("%s is over capacity (%s, made for %s): its false-positive rate is now %s%s",
		path, holds, commas(plan.Capacity), humanRate(rate), advice))
}

// A gauge tells how full a filter is.
type gauge interface {
	Plan() bloomfile.Plan
	Items() (uint64, error)
	Stats() (bloomfile.Stats, error)
}

// A capacityWatch warns when a filter passes its capacity. It leaves errors to
// the calls that do the real work.
type capacityWatch struct {
	path   string
	filter gauge
	items  uint64  // at the last scan
	warned float64 // the rate in the last warning
}

// watchCapacity watches f, if it is a filter, until stop is called. It warns
// again whenever the rate has doubled, since a pipe may run for months.
func watchCapacity(f *store.File) (stop func()) {
	filter, ok := f.Raw().(gauge)
	if !ok {
		return func() {}
	}
	w := capacityWatch{path: f.Path, filter: filter, items: f.Header.Items}
	quit := make(chan struct{})
	var watching sync.WaitGroup
	watching.Go(func() {
		for {
			select {
			case <-quit:
				w.check(1.1)
				return
			case <-time.After(time.Second):
				if items, _ := filter.Items(); items != w.items {
					w.check(2)
				}
			}
		}
	})
	return func() {
		close(quit)
		watching.Wait()
	}
}

// check warns if the rate is growth times that of the last warning, or has
// since passed the rate asked for.
func (w *capacityWatch) check(growth float64) {
	plan := w.filter.Plan()
	limit := limitOf(plan)
	items, err := w.filter.Items()
	if err != nil || float64(items) <= float64(limit)*(1-plan.FPRateAt(limit)) {
		return
	}
	keys, rate, over := items, plan.FPRateAt(items), items > limit
	// A scan must not cost much more than the adds since the last one did.
	const freeScan, scanPerAdd = 64 << 20, 1 << 10
	if plan.FileSize <= freeScan+(max(items, w.items)-w.items)*scanPerAdd {
		s, err := w.filter.Stats()
		if err != nil {
			return
		}
		w.items, keys, rate, over = items, s.EstimatedItems, s.EstimatedFPRate, isTooFull(&s)
	} else if plan.Width > 1 {
		return // A counting filter is meant for repeats, so its items say little.
	}
	grew := rate >= growth*w.warned && (rate > w.warned || w.warned == 0)
	if over && (grew || w.warned <= plan.FPRate && rate > plan.FPRate) {
		w.warned = max(rate, math.SmallestNonzeroFloat64)
		warnTooFull(w.path, plan, keys, rate)
	}
}

// warnIfTooFull checks a filter that has just been published.
func warnIfTooFull(path string) {
	f, err := store.Open(path)
	if err != nil {
		return
	}
	defer f.Close()
	filter, ok := f.Raw().(gauge)
	if !ok || f.Header.Items <= limitOf(filter.Plan()) {
		return
	}
	if s, err := filter.Stats(); err == nil && isTooFull(&s) {
		warnTooFull(path, s.Plan, s.EstimatedItems, s.EstimatedFPRate)
	}
}
