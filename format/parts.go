package format

import (
	"errors"
	"fmt"
	"time"
)

// The body of a growing or an expiring filter is several paged filters, and pages that govern them.

const (
	pageCells = 8 * BlockSize

	maxStages = 32
	maxSlices = 30
	maxWindow = 1 << 59 * time.Nanosecond // 18 years
	minSlice  = time.Millisecond

	atWindow = 80
	atSlices = 88
	// The growth word takes the place of the last count, since the header's checksum leaves those out.
	atGrowth = CountOffset + 64*(CountStripes-1)
)

// stages returns the number of stages of a growing filter.
func (h *Header) stages() uint64 { return h.Growth&0xff + 1 }

// growingCells counts the stages, each twice the last, and the page that ends
// each. The last word of the last such page is the file's own.
func growingCells(h *Header) uint64 { return h.M<<h.stages() - h.M + h.stages()*pageCells - 64 }

func checkGrowing(h *Header) error {
	if h.stages() > maxStages || h.M > maxBodyBits>>h.stages() {
		return fmt.Errorf("%d stages, from %d bits on, are more than a filter can have", h.stages(), h.M)
	}
	return checkParts(h)
}

// checkGrown checks the end of a growing filter of size bytes, given the word before its last.
func (h *Header) checkGrown(mark uint64, size int64) error {
	// A live file is longer than its header says while it grows, and after a growth that died.
	// It then ends with a later stage or, after a power cut, with some sector of one.
	const sector = 512
	switch {
	case mark != h.Growth:
		return fmt.Errorf("%w: its last stage does not end as its header says", ErrCorrupt)
	case uint64(size) > h.FileSize() && (h.Sealed || size%sector != 0):
		return errLonger(size, h)
	}
	return nil
}

// expiringCells counts the page of times, and the slots.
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

func checkParts(h *Header) error {
	if h.Capacity == 0 || h.FPRate == 0 || len(h.Sections) > 0 {
		return errors.New("a filter of several parts has a capacity and a rate, and no sections")
	}
	return nil
}
