package main

import (
	"fmt"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/internal/store"
)

// warnOfCapacity warns if s says that the filter at path is over capacity.
func warnOfCapacity(path string, s bloomfile.Stats) {
	if !s.OverCapacity {
		return
	}
	keys, rate := s.EstimatedItems, s.EstimatedFPRate
	holds := "about " + plural(keys, "key")
	if rate == 1 { // Every bit is set, so there is no telling how many.
		holds = "full"
	} else if keys <= s.Capacity { // The estimate has fallen short.
		holds = "by a few keys"
	}
	if s.Capacity == 0 {
		warn(fmt.Sprintf("%s is crowded (%s): its false-positive rate is now %s; build it again with more --bits", path, holds, humanRate(rate)))
		return
	}
	advice := "; build it again with a larger --capacity"
	switch {
	case s.FPRate == 0:
		advice += " and more --bits"
	case rate <= s.FPRate: // A small filter is rounded up, and has room to spare.
		advice = ", still within the " + humanRate(s.FPRate) + " that was asked for"
	default:
		advice = ", and " + humanRate(s.FPRate) + " was asked for" + advice
	}
	warn(fmt.Sprintf("%s is over capacity (%s, made for %s): its false-positive rate is now %s%s",
		path, holds, commas(s.Capacity), humanRate(rate), advice))
}

// warnIfTooFull checks a file that has just been published.
func warnIfTooFull(path string) {
	f, err := store.Open(path)
	if err != nil {
		return
	}
	defer f.Close()
	if about, err := f.Describe(); err == nil && about.FilterFacts != nil {
		warnOfCapacity(path, about.Stats)
	}
}
