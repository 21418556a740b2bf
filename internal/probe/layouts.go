package probe

import (
	"math"

	"github.com/bitstore/bitstore/format"
)

// A layoutSpec describes one layout in which a key has k positions. The
// positions themselves come from the switch in AppendPositions, since a key that
// is passed to a function value escapes to the heap.
type layoutSpec struct {
	step     uint64 // m is a multiple of it
	maxCells uint64
	distinct bool // a key's positions never repeat
	// rate returns the false-positive rate of m cells and k positions after n keys.
	rate func(m uint64, k uint32, n uint64) float64
	// size returns the m and k that hold n keys at a rate. If it is nil, sizeForeign searches for them.
	size func(n uint64, rate float64) (m uint64, k uint32, ok bool)
}

// The foreign layouts' positions are not independent, so each has a rate
// formula of its own. These are estimates that err on the high side, checked by
// sampling in TestForeignRates.
var layouts = map[format.Layout]layoutSpec{
	format.Paged:         {step: PageCells, maxCells: maxCells, rate: pagedRate, size: sizePaged, distinct: true},
	format.Classic:       {step: 1, maxCells: maxCells, rate: classicRate, size: sizeClassic},
	format.Guava:         {step: 64, maxCells: 64 * math.MaxInt32, rate: guavaRate},
	format.Guava32:       {step: 64, maxCells: guava32Cells, rate: guava32Rate},
	format.DCSO:          {step: 1, maxCells: maxCells, rate: dcsoRate},
	format.BitsAndBlooms: {step: 1, maxCells: maxCells, rate: bitsAndBloomsRate},
	format.Spark:         {step: 64, maxCells: 64 * math.MaxInt32, rate: sparkRate},
	format.Spark32:       {step: 64, maxCells: guava32Cells, rate: guava32Rate},
}

// AppendPositions appends the K cells of key to dst, in probe order. They may
// repeat, unless the layout is Distinct.
func (p *Prober) AppendPositions(dst []uint64, key []byte) []uint64 {
	switch p.Layout { //nolint:exhaustive // TestEveryLayoutIsDescribed checks those of Bloom filters
	case format.Paged:
		return p.appendPaged(dst, key)
	case format.Classic:
		return p.appendClassic(dst, key)
	case format.Guava:
		return p.appendGuava(dst, key)
	case format.Guava32:
		return p.appendGuava32(dst, key)
	case format.DCSO:
		return p.appendDCSO(dst, key)
	case format.BitsAndBlooms:
		return p.appendBitsAndBlooms(dst, key)
	case format.Spark:
		return p.appendSpark(dst, key)
	case format.Spark32:
		return p.appendSpark32(dst, key)
	}
	return dst
}

// Distinct reports whether a key's positions never repeat.
func (p *Prober) Distinct() bool { return p.distinct }

// Step returns the number of cells of which m must be a multiple.
func Step(layout format.Layout) uint64 { return max(layouts[layout].step, 1) }
