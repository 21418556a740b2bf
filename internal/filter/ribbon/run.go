package ribbon

import (
	"math/bits"

	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/spill"
)

// A Run solves a range of a filter's pages from the hashes of their keys, as a shard must. It is not safe for
// concurrent use.
type Run struct {
	from, to, pages uint64
	// The dealer stores each hash with hashes.first subtracted from its high half, so that the hashes spread over its
	// buckets.
	hashes hashRange
	dealer *dealer
	memory *mapped.Scratch
	sorted []Hash // the memory for the sorter
}

// NewRun returns a Run for the pages in [from, to) of a filter that has the given total number of pages. The Run uses
// about the given number of bytes of memory, and spills the hashes that do not fit to a temporary file in dir.
func NewRun(from, to, pages, memory uint64, dir string) (r *Run, err error) {
	r = &Run{from: from, to: to, pages: pages}
	if from < to {
		r.hashes = rangeOf(from, to, pages)
	}
	room := int(max(min(memory/4/hashBytes, (to-from)*maxSlots, 1<<23), leastSorted))
	if r.memory, err = mapped.NewScratch(uint64(4*room)*hashBytes/8, false); err != nil {
		return nil, err
	}
	all, skipped := asHashes(mapped.Bytes(r.memory.Words)), uint(bits.LeadingZeros64((r.hashes.last-r.hashes.first)|1))
	r.dealer = newBuckets(func() (*spill.File, error) { return spill.InFolder(dir) }, skipped, 2*room).newDealer(all[:2*room])
	r.sorted = all[2*room:]
	return r, nil
}

// Add adds a hash, which must belong to one of the Run's pages.
func (r *Run) Add(h Hash) error { return r.dealer.deal([]Hash{{Hi: h.Hi - r.hashes.first, Lo: h.Lo}}) }

// Finish passes every page to emit, in order, and returns the number of distinct hashes.
func (r *Run) Finish(emit func(page []uint64) error) (keys uint64, err error) {
	s := sorter{hashes: r.sorted[:len(r.sorted)/2], spare: r.sorted[len(r.sorted)/2:], reduce: sortDistinct}
	err = solvePages(r.from, r.to, r.pages, func(yield func([]Hash) error) error {
		return s.within(r.dealer.buckets, hashRange{0, r.hashes.last - r.hashes.first})(func(batch []Hash) error {
			for i := range batch {
				batch[i].Hi += r.hashes.first
			}
			keys += uint64(len(batch))
			return yield(batch)
		})
	}, emit)
	return keys, err
}

// Close frees the Run's memory and its temporary file.
func (r *Run) Close() {
	r.dealer.close()
	r.memory.Free()
}
