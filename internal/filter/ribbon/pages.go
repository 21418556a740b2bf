package ribbon

import (
	"math"
	"math/bits"
	"sort"
)

// A hashRange is the set of hashes whose high halves are from first to last, inclusive.
type hashRange struct{ first, last uint64 }

// rangeOf returns the range of hashes that belong to the pages in [from, to).
func rangeOf(from, to, pages uint64) hashRange {
	r := hashRange{firstHash(from, pages), math.MaxUint64}
	if to < pages {
		r.last = firstHash(to, pages) - 1
	}
	return r
}

// firstHash returns the smallest high half of any hash that belongs to the given page.
func firstHash(number, pages uint64) uint64 {
	first, _ := bits.Div64(number, pages-1, pages)
	return first
}

// A sortedHashes passes hashes to yield, a batch at a time, and stops if yield fails. The hashes must be in strictly
// ascending order, both within a batch and from one batch to the next.
type sortedHashes func(yield func(batch []Hash) error) error

// solvePages solves the pages in [from, to) of a filter that has the given total number of pages. hashes must yield
// only the hashes of those pages. Each page is passed in order to emit, which must not retain it. A page depends only
// on its own hashes and on the total number of pages, so ranges that were solved separately can be joined.
func solvePages(from, to, pages uint64, hashes sortedHashes, emit func(page []uint64) error) error {
	var (
		s       solver
		dst     page
		pending []Hash // the hashes of the page numbered from
	)
	finish := func() error {
		s.solve(&dst, pending, pages)
		from, pending = from+1, pending[:0]
		return emit(dst[:])
	}
	err := hashes(func(batch []Hash) error {
		for len(batch) > 0 && from < to {
			n := sort.Search(len(batch), func(i int) bool {
				number, _ := locate(batch[i], pages)
				return number > from
			})
			// A page with maxSlots keys or more has no solution, so there is no need to keep more hashes than that.
			pending = append(pending, batch[:min(n, maxSlots-len(pending))]...)
			if batch = batch[n:]; len(batch) > 0 {
				if err := finish(); err != nil {
					return err
				}
			}
		}
		return nil
	})
	for err == nil && from < to {
		err = finish()
	}
	return err
}
