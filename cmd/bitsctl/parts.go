package main

import (
	"fmt"
	"time"

	"github.com/bitstore/bitstore/internal/cli/number"
	"github.com/bitstore/bitstore/internal/cli/store"
	"github.com/bitstore/bitstore/internal/cli/terminal"
)

// A part is a stage of a growing or TTL filter, or a slot of an expiring filter.

const ttlRate = "under 1e-08 for each stage in use"

// partRows adds a row to t for each part of a filter, oldest first.
func partRows(t *terminal.Table, a *store.Facts, now time.Time) {
	for i, p := range a.Parts {
		holds := fmt.Sprintf("about %s of %s", number.Commas(p.EstimatedItems), number.Plural(p.Capacity, "key"))
		if p.SetBits == p.M {
			holds = "full"
		}
		name, about := "slot", fmt.Sprintf("%s, %s, false positives %s", number.Bytes(p.M/8), holds, number.Rate(p.EstimatedFPRate))
		switch {
		case a.Grow || a.TTL != 0:
			name = "stage"
		case p.Until.IsZero():
			about = number.Bytes(p.M/8) + ", empty"
		case p.Until.After(now):
			about += "; kept until " + p.Until.Format(time.RFC3339)
		default:
			about = number.Bytes(p.M/8) + ", forgotten since " + p.Until.Format(time.RFC3339)
		}
		t.Row(fmt.Sprintf("%s %d", name, i+1), "%s", about)
	}
}

// windowRow adds the row that says how long an expiring filter keeps a key.
func windowRow(t *terminal.Table, window time.Duration, slices int) {
	slice := window / time.Duration(slices)
	if slice > time.Second {
		slice = slice.Round(time.Millisecond)
	}
	t.Row("window", "%s, in %s: a key is gone at most %s after that", number.Duration(window), number.Plural(uint64(slices), "slice"), number.Duration(slice))
}
