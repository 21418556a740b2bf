package main

import (
	"errors"
	"fmt"
	"strings"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/internal/cli/number"
	"github.com/bitstore/bitstore/internal/cli/store"
	"github.com/bitstore/bitstore/internal/cli/terminal"
	"github.com/bitstore/bitstore/internal/mapped"
)

// warnOfCapacity warns if s says that the filter at path is over capacity.
func warnOfCapacity(path string, s bloomfile.Stats) {
	switch {
	case errors.Is(s.Trouble, mapped.ErrNotSynced): // store.SyncEvery reports this.
		return
	case s.Trouble != nil:
		why := strings.TrimPrefix(withAdvice(s.Trouble).Error(), path+": ")
		if s.TTL != 0 {
			terminal.Warn(fmt.Sprintf("%s takes a new key only while it finds a free slot for it: %s", path, why))
			return
		}
		terminal.Warn(fmt.Sprintf("%s takes adds, at a false-positive rate that is now %s and will climb: %s", path, number.Rate(s.EstimatedFPRate), why))
		return
	case !s.OverCapacity:
		return
	case s.Grow:
		terminal.Warn(fmt.Sprintf("%s has a stage that took too many keys, as happens while a filter cannot grow: its false-positive rate is now %s, "+
			"and %s was asked for; only a new file will have that rate again",
			path, number.Rate(s.EstimatedFPRate), number.Rate(s.FPRate)))
		return
	}
	keys, rate := s.EstimatedItems, s.EstimatedFPRate
	holds := "about " + number.Plural(keys, "key")
	if rate == 1 { // Every bit is set, so the number of keys cannot be estimated.
		holds = "full"
	} else if keys <= s.Capacity { // The filter is over capacity, but the estimate is too low to show it.
		holds = "by a few keys"
	}
	if s.Capacity == 0 {
		terminal.Warn(fmt.Sprintf("%s is crowded (%s): its false-positive rate is now %s; build it again with more --bits", path, holds, number.Rate(rate)))
		return
	}
	advice, madeFor := "; build it again with a larger --capacity", number.Commas(s.Capacity)
	if s.Window != 0 {
		advice, madeFor = "; make a new file with a larger --capacity", madeFor+" in any "+number.Duration(s.Window)
	}
	switch {
	case s.FPRate == 0:
		advice += " and more --bits"
	case rate <= s.FPRate: // The size of a small filter is rounded up, so it has room to spare.
		advice = ", still within the " + number.Rate(s.FPRate) + " that was asked for"
	default:
		advice = ", and " + number.Rate(s.FPRate) + " was asked for" + advice
	}
	terminal.Warn(fmt.Sprintf("%s is over capacity (%s, made for %s): its false-positive rate is now %s%s",
		path, holds, madeFor, number.Rate(rate), advice))
}

// warnIfTooFull warns if the filter that has just been published at path is over capacity.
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
