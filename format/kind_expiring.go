package format

import (
	"fmt"
	"math"
	"time"

	"github.com/bitstore/bitstore/internal/kind"
)

var expiringKind = descriptor{
	Description: kind.Description{
		Name: "expiring", Noun: "an expiring filter", Summary: "a Bloom filter that forgets each key after a time",
		Can: kind.Add | kind.Seal | kind.Follow,
		WhyNot: map[kind.Ability]string{
			kind.Remove:  "cannot remove keys, since they share its bits; it forgets them once their window has passed",
			kind.Combine: "cannot be combined or compared, since its answers change with time; let all the writers add to one file",
		},
		ChosenBy: func(s kind.Settings) bool { return s.Window != 0 },
		Choice:   "have a Window", Flag: "--window", Unsuited: []string{"bits", "hashes"},
		Sample: func(bytes uint64) kind.Settings { // The window is so long that no key expires during a test.
			return kind.Settings{Window: 10_000 * time.Hour, Slices: 1, Capacity: bytes / 8, FPRate: 1e-4}
		},
	},
	widths: []int{1}, layouts: []Layout{Paged}, opensAs: Bloom, sealedFlags: 1,
	decode: decodeWindow, encode: encodeWindow, check: checkExpiring, cells: expiringCells,
}

const (
	maxSlices = 30
	maxWindow = 1 << 59 * time.Nanosecond // 18 years
	minSlice  = time.Millisecond

	atWindow = 80
	atSlices = 88
)

func decodeWindow(h *Header, b []byte) {
	h.Window, h.Slices = time.Duration(le.Uint64(b[atWindow:])), int(min(le.Uint32(b[atSlices:]), math.MaxInt32))
}

func encodeWindow(h *Header, b []byte) {
	le.PutUint64(b[atWindow:], uint64(h.Window))
	le.PutUint32(b[atSlices:], uint32(h.Slices))
}

// expiringCells counts the cells of the page that holds the times, and of all slots.
func expiringCells(h *Header) uint64 { return pageCells + h.M*(uint64(h.Slices)+2) }

func checkExpiring(h *Header) error {
	switch {
	case h.Slices < 1 || h.Slices > maxSlices:
		return fmt.Errorf("%d slices: a window has 1 to %d", h.Slices, maxSlices)
	case h.Window < time.Duration(h.Slices)*minSlice || h.Window > maxWindow:
		return fmt.Errorf("a window of %v: it must be at least %v for each slice, and at most 18 years", h.Window, minSlice)
	case h.M > maxBodyBits/(maxSlices+3):
		return fmt.Errorf("slots of %d bits overflow the largest filter", h.M)
	}
	return checkParts(h)
}
