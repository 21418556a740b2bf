package format

import (
	"errors"
	"fmt"

	"github.com/bitstore/bitstore/internal/kind"
)

var growingKind = descriptor{
	Description: kind.Description{
		Name: "growing", Noun: "a growing filter", Summary: "a Bloom filter that keeps its rate however many keys come",
		Can: kind.Add | kind.Seal | kind.SizeItself | kind.Grow | kind.Follow,
		WhyNot: map[kind.Ability]string{
			kind.Build:   "cannot be built, since it is for keys that are still to come; create it, add them and seal it, or build a filter of a fixed size",
			kind.Combine: "cannot be combined or compared, since a key may be in any of its stages; add all the keys to one filter",
		},
		ChosenBy: func(s kind.Settings) bool { return s.Grow },
		Choice:   "Grow", Flag: "--grow", Unsuited: []string{"bits", "hashes"},
		Sample: func(bytes uint64) kind.Settings { return kind.Settings{Grow: true, Capacity: bytes / 4, FPRate: 1e-4} },
	},
	widths: []int{1}, layouts: []Layout{Paged}, opensAs: Bloom,
	decode: decodeGrowth, encode: encodeGrowth, check: checkGrowing, cells: growingCells,
}

const (
	pageCells = 8 * BlockSize
	maxStages = 32
	// The growth word replaces the last item count stripe, because the header's checksum excludes
	// the stripes.
	atGrowth = CountOffset + 64*(CountStripes-1)
)

func decodeGrowth(h *Header, b []byte) {
	h.Growth = le.Uint64(b[atGrowth:])
	h.Items -= h.Growth
}

func encodeGrowth(h *Header, b []byte) { le.PutUint64(b[atGrowth:], h.Growth) }

// stages returns the number of stages of a growing filter.
func (h *Header) stages() uint64 { return h.Growth&0xff + 1 }

// growingCells counts the cells of all stages, each twice the size of the previous one, and of the
// page that ends each stage. The last word of the final page is the file's id, and is not counted.
func growingCells(h *Header) uint64 { return h.M<<h.stages() - h.M + h.stages()*pageCells - 64 }

func checkGrowing(h *Header) error {
	if h.stages() > maxStages || h.M > maxBodyBits>>h.stages() {
		return fmt.Errorf("%d stages, from %d bits on, are more than a filter can have", h.stages(), h.M)
	}
	return checkParts(h)
}

// checkGrown checks the end of a growing or TTL filter that is size bytes long. mark is its
// second-to-last word.
func (h *Header) checkGrown(mark uint64, size int64) error {
	// A live file is longer than its header says while it is growing, or if a process died while
	// growing it. The file then ends with a later stage or, after a power failure, at any sector
	// boundary within one.
	const sector = 512
	switch {
	case mark != h.Growth:
		return fmt.Errorf("%w: its last stage does not end as its header says", ErrCorrupt)
	case uint64(size) > h.FileSize() && (h.Sealed || size%sector != 0):
		return errLonger(size, h)
	}
	return nil
}

func checkParts(h *Header) error {
	if h.Capacity == 0 || h.FPRate == 0 || len(h.Sections) > 0 {
		return errors.New("a filter of several parts has a capacity and a rate, and no sections")
	}
	return nil
}
