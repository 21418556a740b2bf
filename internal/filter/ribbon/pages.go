package ribbon

import (
	"math"
	"math/bits"
	"sort"
)

// A hashRange is the hashes whose high halves are first to last, both included.
type hashRange struct{ first, last uint64 }

// rangeOf returns the hashes of the pages from up to, but without, to.
func rangeOf(from, to, pages uint64) hashRange {
	r := hashRange{firstHash(from, pages), math.MaxUint64}
	if to < pages {
		r.last = firstHash(to, pages) - 1
	}
	return r
}

// firstHash returns the least high half of a hash in a page.
func firstHash(number, pages uint64) uint64 {
	first, _ := bits.Div64(number, pages-1, pages)
	return first
}

// sortedHashes passes hashes to yield, a batch at a time, until that fails. They must
// ascend strictly, within batches and across them.
type sortedHashes func(yield func(batch []Hash) error) error

// solvePages solves the pages from up to, but without, to, of a filter with so
// many pages in all. hashes must give the hashes of just those pages. Each page
// goes to emit, in order, which must not keep it. A page depends on nothing but
// its own hashes and the number of pages, so runs that were solved apart can be joined.
func solvePages(from, to, pages uint64, hashes sortedHashes, emit func(page []uint64) error) error {
	var (
		s       solver
		dst     page
		pending []Hash // of page from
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
			// A page with a key for every slot has no solution, so more need not be kept.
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
