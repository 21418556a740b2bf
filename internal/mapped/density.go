package mapped

import (
	"math/bits"

	"github.com/bitstore/bitstore/format"
)

// Density cuts the cells into len(parts) runs of equal length, and stores the
// share of each that is not zero. With more parts than cells, each part shows
// the cell that it falls in.
func (f *File) Density(parts []float64) error {
	m, n, width := f.Header.M, uint64(len(parts)), uint64(f.Header.Width)
	run := func(i uint64) (from, to uint64) {
		from = mulDiv(i, m, n)
		return from, max(mulDiv(i+1, m, n), from+1)
	}
	clear(parts)
	var next uint64 // the first part that may reach into the coming chunks
	err := f.Scan(f.All(), func(at uint64, words []uint64) error {
		first, end := at*64/width, (at+uint64(len(words)))*64/width
		for ; next < n; next++ {
			from, to := run(next)
			if lo, hi := max(from, first), min(to, end); lo < hi {
				parts[next] += float64(countCells(words, (lo-first)*width, (hi-first)*width, f.Header.Width))
			}
			if to > end {
				break
			}
		}
		return nil
	})
	for i := range n {
		from, to := run(i)
		parts[i] /= float64(to - from)
	}
	return err
}

// mulDiv returns a*b/c, for a no greater than c.
func mulDiv(a, b, c uint64) uint64 {
	hi, lo := bits.Mul64(a, b)
	q, _ := bits.Div64(hi, lo, c)
	return q
}

// countCells counts the cells that are not zero from bit from of words up to bit to.
func countCells(words []uint64, from, to uint64, width uint8) uint64 {
	words = words[from/64 : (to+63)/64]
	edges := []uint64{words[0] >> (from % 64) << (from % 64), 0}
	tail := ^uint64(0) >> (-to % 64)
	var d format.Digest
	if last := len(words) - 1; last == 0 {
		edges[0] &= tail
	} else {
		edges[1] = words[last] & tail
		d.Count(words[1:last], width)
	}
	d.Count(edges, width)
	return d.SetCells
}
