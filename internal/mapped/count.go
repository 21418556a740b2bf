package mapped

import (
	"math"
	"math/bits"
	"sync/atomic"

	"github.com/bitstore/bitstore/internal/words"
)

// Density divides the cells into len(parts) runs of equal length, and stores in parts the fraction of each run that
// is nonzero. If there are more parts than cells, each part reports the one cell that it falls in.
func (f *File) Density(parts []float64) error {
	m, n, width := f.Header.Cells(), uint64(len(parts)), uint64(f.Header.Width)
	run := func(i uint64) (from, to uint64) {
		from = mulDiv(i, m, n)
		return from, max(mulDiv(i+1, m, n), from+1)
	}
	clear(parts)
	var next uint64 // the first part that may overlap the chunks still to come
	err := f.Scan(f.All(), func(at uint64, part []uint64) error {
		first, end := at*64/width, (at+uint64(len(part)))*64/width
		for ; next < n; next++ {
			from, to := run(next)
			if lo, hi := max(from, first), min(to, end); lo < hi {
				parts[next] += float64(countWithin(part, (lo-first)*width, (hi-first)*width, words.Width(width)))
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

// mulDiv returns a*b/c, which must fit a word.
func mulDiv(a, b, c uint64) uint64 {
	hi, lo := bits.Mul64(a, b)
	q, _ := bits.Div64(hi, lo, c)
	return q
}

// countWithin counts the nonzero cells in the bit range [from, to) of part.
func countWithin(part []uint64, from, to uint64, width words.Width) uint64 {
	part = part[from/64 : (to+63)/64]
	edges := []uint64{part[0] >> (from % 64) << (from % 64), 0}
	tail := ^uint64(0) >> (-to % 64)
	last := len(part) - 1
	if last == 0 {
		edges[0] &= tail
		return width.CountNonzero(edges)
	}
	edges[1] = part[last] & tail
	return width.CountNonzero(edges) + width.CountNonzero(part[1:last])
}

// CellCount holds the number of nonzero cells, and the number of counters that are at their maximum.
type CellCount struct {
	Set, Full uint64
	// Error is the likely relative error of Set if it was estimated from a sample, and otherwise 0.
	Error float64
}

// CountCells counts the cells in s. If pages is not 0 and s is larger than that, it estimates from a sample of that
// many pages, which is accurate if the set cells are spread evenly.
func (f *File) CountCells(s Span, pages uint64) (CellCount, error) {
	var set, full atomic.Uint64
	width := words.Width(f.Header.Width)
	count := func(_ uint64, part []uint64) error {
		set.Add(width.CountNonzero(part))
		if width > 1 {
			full.Add(width.CountFull(part))
		}
		return nil
	}
	share, err := f.ScanSample(s, pages, count)
	c := CellCount{Set: share.Scale(set.Load()), Full: share.Scale(full.Load())}
	if share.read < share.of { // A key sets several cells of one page, so they do not vary independently.
		c.Error = 4 / math.Sqrt(float64(max(set.Load(), 1)))
	}
	return c, err
}

// A Share is the fraction of a span's words that a sample has read.
type Share struct{ read, of uint64 }

// Scale extrapolates a count in the sample to the whole span.
func (s Share) Scale(n uint64) uint64 { return mulDiv(n, s.of, max(s.read, 1)) }

// Pages returns the number of pages in the sample.
func (s Share) Pages() uint64 { return s.read / BlockWords }

// ScanSample is like ScanParallel, but reads at most the given number of pages, in a few runs that are spread over s.
// If pages is 0, it reads all of s.
func (f *File) ScanSample(s Span, pages uint64, fn func(at uint64, words []uint64) error) (Share, error) {
	size := s.To - s.From
	if pages == 0 || size <= pages*BlockWords {
		return Share{size, size}, f.ScanParallel(s, fn)
	}
	runs := min(pages, 16)
	run := pages / runs * BlockWords
	for i := range runs {
		from := s.From + size/runs*i/BlockWords*BlockWords
		if err := f.Scan(Span{from, from + run}, fn); err != nil {
			return Share{}, err
		}
	}
	return Share{runs * run, size}, nil
}
