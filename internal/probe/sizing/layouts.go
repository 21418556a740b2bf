// Package sizing chooses the size of a Bloom filter, and predicts its false-positive rate. Throughout,
// m is the number of cells, k the number of positions per key, n the number of distinct keys, and
// "rate" the false-positive rate. A query is a lookup of a key that was not added. "Textbook" values
// come from the usual formulas for an ideal filter.
package sizing

import (
	"math"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/probe"
)

// A Shape is the layout and size of a Bloom filter.
type Shape probe.Shape

// A layoutSpec describes one layout in which a key has k positions.
type layoutSpec struct {
	step     uint64 // m must be a multiple of this
	maxCells uint64
	// rate returns the false-positive rate of m cells and k positions after n keys.
	rate func(m uint64, k uint32, n uint64) float64
	// size returns the m and k that hold n keys at the given rate. If it is nil, sizeForeign searches for them.
	size func(n uint64, rate float64) (m uint64, k uint32, ok bool)
}

// The foreign layouts' positions are not independent, so each has a rate
// formula of its own. These are estimates that err on the high side, checked by
// sampling in TestForeignRates.
var layouts = map[format.Layout]layoutSpec{
	format.Paged:         {step: pageCells, maxCells: maxCells, rate: pagedRate, size: sizePaged},
	format.Classic:       {step: 1, maxCells: maxCells, rate: classicRate, size: sizeClassic},
	format.Guava:         {step: 64, maxCells: 64 * math.MaxInt32, rate: guavaRate},
	format.Guava32:       {step: 64, maxCells: guava32Cells, rate: guava32Rate},
	format.DCSO:          {step: 1, maxCells: maxCells, rate: dcsoRate},
	format.BitsAndBlooms: {step: 1, maxCells: maxCells, rate: bitsAndBloomsRate},
	format.Spark:         {step: 64, maxCells: 64 * math.MaxInt32, rate: sparkRate},
	format.Spark32:       {step: 64, maxCells: guava32Cells, rate: guava32Rate},
}

// Step returns the number that m must be a multiple of in the given layout.
func Step(layout format.Layout) uint64 { return max(layouts[layout].step, 1) }
