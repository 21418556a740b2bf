package ribbon

import "math"

// A tally counts the places of solved pages by the columns that their keys are tested
// in. It is in whole numbers, so the order of the pages does not matter.
type tally [maxColumns + 1]uint64

// addPages counts whole pages.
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

// rate returns the chance that a key which is not a member tests present, in a
// filter of so many pages. Those that were not counted are holes, where all do.
func (c *tally) rate(pages uint64) float64 {
	var passing float64
	unsolved := pages << placeBits
	for columns := 1; columns < len(c); columns++ {
		passing, unsolved = passing+math.Ldexp(float64(c[columns]), -columns), unsolved-c[columns]
	}
	return (passing + float64(unsolved)) / float64(pages<<placeBits)
}

// widePlaces counts the places whose equations start in a block with the extra column.
func (t trailer) widePlaces(g grid) (places uint64) {
	if g.narrow == g.blocks {
		return 0
	}
	for j := range uint32(segments) {
		// The places w of the segment for which length × w is at least need.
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
