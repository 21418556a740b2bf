package ribbon

import "slices"

// spareSlots is the fewest slots that a page has beyond one for each key. Each
// halves the chance that the equations depend on one another.
const spareSlots = 3

// A solver solves one page after another, in memory that it keeps.
type solver struct {
	places []uint32
	system
}

// A system is a page's equations, in the order of their first slots.
type system struct {
	// These are padded with rows of 0 to a multiple of lanes.
	starts             []uint16
	rows, fingerprints []uint64
	// pivots is the echelon form: each equation at the slot of its lowest bit.
	// It reaches to the end of the block that holds the slot after the last.
	pivots []equation
}

// zeros returns n zeros, in the memory of s if it has room.
func zeros[T any](s []T, n int) []T {
	s = slices.Grow(s[:0], n)[:n]
	clear(s)
	return s
}

// solve fills dst from the hashes of its keys, which ascend strictly. The
// result depends on nothing else, and on pages only through the keys' places.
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

// segment returns the ranks of the keys in segment j.
func (s *solver) segment(j uint32) (from, to int) {
	from, _ = slices.BinarySearch(s.places, j*segmentPlaces)
	to, _ = slices.BinarySearch(s.places, (j+1)*segmentPlaces)
	return from, to
}

// fitKnots returns the knots that bring the keys' slots nearest to their ranks,
// by least squares. It works in whole numbers, so that every CPU finds the same.
func (s *solver) fitKnots() (t trailer) {
	const slotBits = 8 // of fraction
	n := int64(len(s.places))
	if n < minSlots/2 {
		return 0
	}
	// How far the ranks are ahead around each border, weighted by nearness to it.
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
	// The normal equations are shift[j-1] + 4 shift[j] + shift[j+1] = 6 × the mean of that.
	for range 6 {
		for j := 1; j < segments; j++ {
			shift[j] = (6*segments*ahead[j]/n - shift[j-1] - shift[j+1]) / 4
		}
	}
	for j := segments - 1; j > 0; j-- {
		knot := min(max((shift[j]+1<<slotBits)>>(slotBits+1), -64), 63) // in pairs of slots
		t = t<<knotBits | trailer(knot&(1<<knotBits-1))
	}
	return t << firstKnot
}

// spread gives t the least lead that will do, and finds where each equation
// starts. It lets the keys queue for slots in order: they must be through before
// the page ends, and none may wait for nearly its whole band. Otherwise the
// equations hardly ever have a solution, and it reports false.
func (s *solver) spread(t trailer) (trailer, bool) {
	const longestWait = band - 4
	next, wait, early := -maxSlots, 0, 0 // early is the most by which a slot precedes its key's rank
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
	// A queue that runs short wastes slots, so it gets a few more than it seems to need.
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

// substitute stores the solution in which slots without a pivot are zero, from the last slot back.
func (s *solver) substitute(dst *page, g grid) {
	var words [maxColumns]uint64 // the 64 slots from the current one on, by column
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
