package ribbon

import (
	"math/bits"

	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/spill"
)

// A Run solves some of the pages of a filter from the hashes of their keys, as one shard does. It is for one goroutine.
type Run struct {
	from, to, pages uint64
	// The dealer holds each hash less the first of the range, which spreads them over its buckets.
	hashes hashRange
	dealer *dealer
	memory *mapped.Scratch
	sorted []Hash // room for the sorter
}

// NewRun starts the pages from up to, but without, to, of a filter with so many pages in all.
// The hashes that do not fit in about so many bytes of memory go to a temporary file in dir.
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

// Add takes a hash, which must be of one of the Run's pages.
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

// Close frees what the Run holds.
func (r *Run) Close() {
	r.dealer.close()
	r.memory.Free()
}
