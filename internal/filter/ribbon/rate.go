package ribbon

import "math"

// A tally is a histogram of the places in solved pages. Element c counts the places whose keys are tested in c columns.
// The counts are integers, so the result does not depend on the order in which pages are added.
type tally [maxColumns + 1]uint64

// addPages adds the pages in words, which must hold a whole number of them.
func (c *tally) addPages(words []uint64) {
	for at := pageWords - 1; at < len(words); at += pageWords {
		c.add(trailer(words[at]))
	}
}

func (c *tally) add(t trailer) {
	if !t.solved() {
		return
	}
	g := t.grid()
	wide := t.widePlaces(g)
	c[g.columns] += 1<<placeBits - wide
	c[g.columns+1] += wide
}

// rate returns the false-positive rate of a filter with the given number of pages. Any pages that the tally has not
// counted are unsolved or are holes, and there every key tests present.
func (c *tally) rate(pages uint64) float64 {
	var passing float64
	unsolved := pages << placeBits
	for columns := 1; columns < len(c); columns++ {
		passing, unsolved = passing+math.Ldexp(float64(c[columns]), -columns), unsolved-c[columns]
	}
	return (passing + float64(unsolved)) / float64(pages<<placeBits)
}

// widePlaces returns the number of places whose equations start in a wide block, which is one that has the extra
// column.
func (t trailer) widePlaces(g grid) (places uint64) {
	if g.narrow == g.blocks {
		return 0
	}
	for j := range uint32(segments) {
		// Count the places w in this segment for which r.length × w is at least need.
		r := t.run(j)
		need := (int64(g.narrow)*band - r.first) * segmentPlaces
		switch {
		case need <= min(r.length, 0)*(segmentPlaces-1):
			places += segmentPlaces
		case need > max(r.length, 0)*(segmentPlaces-1):
		case r.length > 0:
			places += uint64(segmentPlaces - (need+r.length-1)/r.length)
		default:
			places += uint64(need/r.length + 1)
		}
	}
	return places
}
