package ribbon

import "slices"

// spareSlots is the minimum by which a page's number of slots exceeds its number of keys. Each spare slot halves the
// probability that the equations are linearly dependent.
const spareSlots = 3

// A solver solves pages one at a time, and reuses its memory.
type solver struct {
	places []uint32
	system
}

// A system is a page's equations, in the order of their first slots.
type system struct {
	// These slices are padded to a multiple of lanes, with equations whose row is 0.
	starts             []uint16
	rows, fingerprints []uint64
	// pivots is the system in echelon form: each equation is stored at the slot of its row's lowest bit. The slice
	// extends past the last slot, to the end of the block that would hold the next slot.
	pivots []equation
}

// zeros returns a slice of n zeros, and reuses the memory of s if that is large enough.
func zeros[T any](s []T, n int) []T {
	s = slices.Grow(s[:0], n)[:n]
	clear(s)
	return s
}

// solve fills dst from the hashes of the page's keys, which must be in strictly ascending order. The result depends
// only on those hashes, and on the places that they have in a filter of the given number of pages. If solve finds no
// solution, dst is all zeros.
func (s *solver) solve(dst *page, hashes []Hash, pages uint64) {
	clear(dst[:])
	n, padded := len(hashes), (len(hashes)+lanes-1)&^(lanes-1)
	s.places, s.starts = zeros(s.places, n), zeros(s.starts, padded)
	s.rows, s.fingerprints = zeros(s.rows, padded), zeros(s.fingerprints, padded)
	places, rows, fingerprints := s.places[:n], s.rows[:n], s.fingerprints[:n]
	for i, h := range hashes {
		_, places[i] = locate(h, pages)
		fingerprints[i] = fingerprintOf(h)
	}
	knots := s.fitKnots()
	for try, slots := 0, max((n+spareSlots+7)&^7, minSlots); slots <= maxSlots; try++ {
		if t, ok := s.spread(knots | trailer(slots/8)); ok {
			for i, h := range hashes {
				rows[i] = rowOf(h.Lo, slots)
			}
			s.pivots = zeros(s.pivots, (slots+band)&^(band-1))
			if eliminate(&s.system) == n {
				s.substitute(dst, t.grid())
				dst[pageWords-1] = uint64(t)
				return
			}
		}
		slots += 8 << (try / 4)
	}
}

// segment returns the ranks of the keys in segment j, as a half-open range. A key's rank is its index among the page's
// sorted keys.
func (s *solver) segment(j uint32) (from, to int) {
	from, _ = slices.BinarySearch(s.places, j*segmentPlaces)
	to, _ = slices.BinarySearch(s.places, (j+1)*segmentPlaces)
	return from, to
}

// fitKnots uses least squares to find the knots that put each key's first slot closest to its rank. It uses integer
// arithmetic, so that the result is the same on every CPU.
func (s *solver) fitKnots() (t trailer) {
	const slotBits = 8 // the number of fractional bits in a fixed-point slot number
	n := int64(len(s.places))
	if n < minSlots/2 {
		return 0
	}
	// ahead[j] sums how far each key's rank exceeds its uncorrected slot, for the keys in the two segments beside
	// border j. Keys nearer to the border have more weight.
	var ahead, shift [segments + 1]int64
	for j := range uint32(segments) {
		var all, late int64
		from, to := s.segment(j)
		for i, place := range s.places[from:to] {
			by := int64(from+i)<<slotBits - int64(place)*n>>(placeBits-slotBits)
			all, late = all+by, late+by*int64(place%segmentPlaces)
		}
		ahead[j] += all - late>>segmentBits
		ahead[j+1] += late >> segmentBits
	}
	// Solve the normal equations by iteration: shift[j-1] + 4 shift[j] + shift[j+1] = 6 × ahead[j] / (n / segments).
	for range 6 {
		for j := 1; j < segments; j++ {
			shift[j] = (6*segments*ahead[j]/n - shift[j-1] - shift[j+1]) / 4
		}
	}
	for j := segments - 1; j > 0; j-- {
		knot := min(max((shift[j]+1<<slotBits)>>(slotBits+1), -64), 63) // The unit is two slots.
		t = t<<knotBits | trailer(knot&(1<<knotBits-1))
	}
	return t << firstKnot
}

// spread adds to t the smallest lead that is sufficient, and computes the slot at which each equation starts. It
// simulates a queue in which each key, in order, takes the first free slot at or after its start. Every key must get a
// slot before the page ends, and no key may be pushed nearly to the end of its band. Otherwise the equations almost
// never have a solution, and spread returns false.
func (s *solver) spread(t trailer) (trailer, bool) {
	const longestWait = band - 4
	next, wait, early := -maxSlots, 0, 0 // early is the largest amount by which a key's start is below its rank.
	for j := range uint32(segments) {
		r := t.run(j)
		if r.length < 0 {
			return t, false
		}
		from, to := s.segment(j)
		for i, place := range s.places[from:to] {
			start := r.slot(place)
			next = max(next, start) + 1
			wait, early = max(wait, next-start), max(early, from+i-start)
			s.starts[from+i] = uint16(start + band*8) // Any start is above -band*8.
		}
	}
	// Slots are wasted wherever the queue becomes empty, so allow a few more slots than the keys appear to need.
	over := max(next+spareSlots+3-t.slots(), 0)
	steps := min((over+leadStep-1)/leadStep, mostLeadSteps)
	if max(wait, early+steps*leadStep) > longestWait || over > steps*leadStep+3 {
		return t, false
	}
	sooner, last := band*8+steps*leadStep, t.slots()-band
	for i, start := range s.starts[:len(s.places)] {
		s.starts[i] = uint16(min(max(int(start)-sooner, 0), last))
	}
	return t | trailer(steps)<<leadBit, true
}

// substitute solves the system by back substitution, from the last slot to the first, and stores the solution in dst.
// Slots that have no pivot are set to zero.
func (s *solver) substitute(dst *page, g grid) {
	var words [maxColumns]uint64 // for each column, the solution of the 64 slots from the current one on
	tail, _ := g.block(g.blocks)
	_, columns := g.block(g.blocks - 1)
	substituteBlock(&words, (*[band]equation)(s.pivots[g.blocks*band:]), int(columns))
	for i := range columns * g.tailBytes {
		dst[tail+i/8] |= words[i/g.tailBytes] >> (i % g.tailBytes * 8) & 0xff << (i % 8 * 8)
	}
	for b := g.blocks; b > 0; b-- {
		at, columns := g.block(b - 1)
		substituteBlock(&words, (*[band]equation)(s.pivots[(b-1)*band:]), int(columns))
		copy(dst[at:], words[:columns])
	}
}
