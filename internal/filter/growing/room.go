package growing

import (
	"math/bits"
	"math/rand/v2"
	"sync/atomic"

	"github.com/bitstore/bitstore/internal/atom"
	"github.com/bitstore/bitstore/internal/filter"
	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/probe"
	"github.com/bitstore/bitstore/internal/probe/sizing"
	"github.com/bitstore/bitstore/internal/words"
)

// A room decides whether the last stage of a view can accept more keys. Its methods that access the tally or the cells
// need the guard.
//
// The file has a tally of the keys in each stage. A writer adds its keys to the tally before it sets their bits, so
// concurrent writers cannot overfill a stage, however many they are. In a large stage only a sample of the keys is
// tallied, each with a greater weight, so that writers do not contend for that one word.
type room struct {
	shape    sizing.Shape
	cells    []uint64
	tally    *uint64
	capacity uint64
	// limit is the tally at which this handle stops adding and tries to grow the file. It equals the capacity until a
	// growth fails. It must never be below the capacity, or the handle would neither add nor grow.
	limit atomic.Uint64
	// weight is a power of two. One in every weight keys is tallied, and adds weight to the tally.
	weight   uint64
	measured atomic.Bool
}

// newRoom returns the room for a stage of body. The stage's tally is the first word after the stage.
func newRoom(body []uint64, stage probe.Part, shape sizing.Shape, capacity uint64) *room {
	span := filter.SpanOf(stage)
	r := &room{shape: shape, cells: body[span.From:span.To], tally: &body[span.To], capacity: capacity}
	r.weight = 1 << bits.Len64(capacity>>16) // A full stage's sample has over 32,000 keys, so its error is about 0.5%.
	r.limit.Store(capacity)
	return r
}

// chunk returns the most keys to reserve at once. The last reservation may exceed the limit by that many keys.
func (r *room) chunk() int { return int(min(max(r.capacity/256, 1), filter.MaxBatch)) }

// weigh returns the amount that a key adds to the tally, which is 0 unless the key is in the sample.
func (r *room) weigh(h probe.Hash) uint64 {
	if h.Hi&(r.weight-1) != 0 {
		return 0
	}
	return r.weight
}

func (r *room) keys() uint64 { return atom.Load(r.tally) }

// reserve adds n to the tally and reports true, unless the tally has reached the limit.
func (r *room) reserve(n uint64) bool {
	for {
		old := r.keys()
		if old >= r.limit.Load() {
			return false
		}
		if n == 0 || atom.CompareAndSwap(r.tally, old, old+n) {
			return true
		}
	}
}

// release subtracts from the tally what was reserved for keys that turned out not to be new. It stops at zero,
// because a Reset may have cleared the reservation.
func (r *room) release(n uint64) {
	for n != 0 {
		if old := r.keys(); atom.CompareAndSwap(r.tally, old, old-min(old, n)) {
			return
		}
	}
}

// measureEvery returns the number of new keys between two calls of measure. It is a power of two.
func (r *room) measureEvery() uint64 { return 1 << bits.Len64(r.capacity>>10) }

// measure counts the set bits in a sample of the stage's pages, and raises the tally if they show that the stage is
// full. The tally can be too low, because writers of earlier releases do not update it, and a power cut may restore an
// older value. If the stage is far from full, measure reads only one page.
func (r *room) measure() {
	const mostPages = 32
	r.measured.Store(true)
	pages := uint64(len(r.cells) / mapped.BlockWords)
	sample, first := min(pages, mostPages), rand.Uint64N(pages)
	fullPage, set := uint64(r.shape.FillAt(r.capacity)*probe.PageCells), uint64(0)
	for i := range sample {
		set += words.Count(r.cells[(first+i)%pages*mapped.BlockWords:][:mapped.BlockWords])
		if set+fullPage/16 < (i+1)*fullPage {
			return
		}
	}
	if set >= sample*fullPage {
		atom.Raise(r.tally, max(r.capacity, r.shape.Keys(float64(set)/float64(sample*probe.PageCells))))
	}
}
