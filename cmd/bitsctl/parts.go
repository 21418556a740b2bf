package main

import (
	"fmt"
	"image"
	"time"

	"github.com/bitstore/bitstore/internal/store"
)

// A growing filter is made of stages, and an expiring one of slots.

// partRows describes each part of a filter, oldest first.
func partRows(t *table, a *store.Facts, now time.Time) {
	for i, p := range a.Parts {
		holds := fmt.Sprintf("about %s of %s", commas(p.EstimatedItems), plural(p.Capacity, "key"))
		if p.SetBits == p.M {
			holds = "full"
		}
		name, about := "slot", fmt.Sprintf("%s, %s, false positives %s", humanBytes(p.M/8), holds, humanRate(p.EstimatedFPRate))
		switch {
		case a.Grow:
			name = "stage"
		case p.Until.IsZero():
			about = humanBytes(p.M/8) + ", empty"
		case p.Until.After(now):
			about += "; kept until " + p.Until.Format(time.RFC3339)
		default:
			about = humanBytes(p.M/8) + ", forgotten since " + p.Until.Format(time.RFC3339)
		}
		t.row(fmt.Sprintf("%s %d", name, i+1), "%s", about)
	}
}

// windowRow says how long a filter keeps a key.
func windowRow(t *table, window time.Duration, slices int) {
	slice := window / time.Duration(slices)
	if slice > time.Second {
		slice = slice.Round(time.Millisecond)
	}
	t.row("window", "%s, in %s: a key is gone at most %s after that", humanDuration(window), plural(uint64(slices), "slice"), humanDuration(slice))
}

// drawParts draws a bar for each part, oldest first. Its length is the share of
// the part's capacity that is used, and its colour the share of the bits that are set.
func drawParts(picture *image.Paletted, a *store.Facts, now time.Time) {
	height := pictureSide / len(a.Parts)
	for i, p := range a.Parts {
		if p.SetBits == 0 || !p.Until.IsZero() && !p.Until.After(now) {
			continue
		}
		length := max(int(min(float64(p.EstimatedItems)/float64(p.Capacity), 1)*pictureSide), 1)
		paint(picture, image.Rect(0, i*height+height/8, length, (i+1)*height-height/8), heat(float64(p.SetBits)/float64(p.M), a.Kind))
	}
}
