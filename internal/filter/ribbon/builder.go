package ribbon

import (
	"math"
	"sync/atomic"

	"github.com/bitstore/bitstore/internal/filter"
	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/probe"
	"github.com/bitstore/bitstore/internal/spill"
)

// A builder distributes the keys' hashes among buckets by their leading bits. In Finish, each core takes a range of
// pages, sorts the buckets that overlap that range, and solves those pages. Half of the memory is for the buckets, and
// most of the other half is for sorting.
type builder struct {
	draft   *mapped.Draft
	memory  uint64
	buckets *buckets
	lanes   []*lane
	scratch []*mapped.Scratch
	failed  atomic.Pointer[error]
}

// A lane holds the state of one goroutine that calls Add. It is unrelated to the lanes of a vector.
type lane struct {
	*dealer
	// recent is a cache of recent hashes. It drops most duplicates of a frequent key, which would otherwise fill the
	// disk.
	recent [1 << 10]Hash
	fresh  [filter.MaxBatch]Hash
}

const (
	// Giving a lane more memory than this does not make it faster.
	mostForLane = 32 << 20
	// The builder uses only as many cores as can each have this much of the memory.
	leastForCore = 4 << 20
)

func newBuilder(draft *mapped.Draft, memory uint64) (filter.Builder, error) {
	b := &builder{draft: draft, memory: min(memory, math.MaxInt/4)}
	b.lanes = make([]*lane, min(max(b.memory/leastForCore, 1), uint64(mapped.Workers())))
	room := int(max(min(b.memory/2/uint64(len(b.lanes)), mostForLane)/hashBytes, leastSorted))
	b.buckets = newBuckets(func() (*spill.File, error) { return spill.Beside(draft) }, 0, room)
	for i := range b.lanes {
		held, err := b.allocate(room, false) // Without huge pages, a small build touches little of this memory.
		if err != nil {
			b.Close()
			return nil, err
		}
		b.lanes[i] = &lane{dealer: b.buckets.newDealer(held)}
		b.lanes[i].recent[0].Lo = 1 // Otherwise the all-zero hash would appear to have been seen already.
	}
	return b, nil
}

// allocate returns memory for the given number of hashes, which stays valid until Close.
func (b *builder) allocate(hashes int, huge bool) ([]Hash, error) {
	s, err := mapped.NewScratch(uint64(hashes)*hashBytes/8, huge)
	if err != nil {
		return nil, b.draft.WrapPath(err)
	}
	b.scratch = append(b.scratch, s)
	return asHashes(mapped.Bytes(s.Words)), nil
}

// Lanes implements filter.Builder.
func (b *builder) Lanes() int { return len(b.lanes) }

// Add implements filter.Builder.
func (b *builder) Add(lane int, keys [][]byte) {
	l, seed := b.lanes[lane], b.draft.Header.Seed
	fresh := l.fresh[:0]
	for _, key := range keys {
		h := probe.Hash128(key, seed)
		if seen := &l.recent[h.Lo%uint64(len(l.recent))]; *seen != h {
			*seen, fresh = h, append(fresh, h)
		}
	}
	if err := l.deal(fresh); err != nil {
		failure := err // The copy escapes to the heap, so that err does not.
		b.failed.CompareAndSwap(nil, &failure)
	}
}

// Err implements filter.Builder.
func (b *builder) Err() error {
	if err := b.failed.Load(); err != nil {
		return *err
	}
	return nil
}

// Finish implements filter.Builder.
func (b *builder) Finish() error {
	defer b.Close()
	sorters := make(chan *sorter, len(b.lanes))
	const mostSorted = 1 << 26
	room := int(max(min(b.buckets.largest(), b.memory/3/uint64(len(b.lanes))/(2*hashBytes), mostSorted), leastSorted))
	for range b.lanes {
		both, err := b.allocate(2*room, 2*room*hashBytes >= 8*mapped.ChunkWords)
		if err != nil {
			return err
		}
		sorters <- &sorter{hashes: both[:room], spare: both[room:]}
	}

	h := &b.draft.Header
	if sizedByKeys(h) {
		keys, err := b.eachRun(sorters, dropRepeats, uint64(len(b.buckets.spilled)), 1, func(_, _ uint64, hashes sortedHashes) error {
			return hashes(func([]Hash) error { return nil })
		})
		if err != nil {
			return err
		}
		pages, err := pagesFor(keys, h.FPRate)
		if err != nil {
			return b.draft.WrapPath(err)
		}
		if err := b.draft.Enlarge(pages * pageBits); err != nil {
			return err
		}
	}

	// A bucket that overlaps two ranges of pages is read twice, so use few ranges, but enough that all cores finish at
	// about the same time.
	pages := h.M / pageBits
	length := (pages-1)/uint64(16*len(b.lanes)) + 1
	if pages >= uint64(4*len(b.lanes))*chunkPages {
		length = (length + chunkPages - 1) / chunkPages * chunkPages
	}
	keys, err := b.eachRun(sorters, sortDistinct, pages, length, b.solve)
	h.Items = keys
	return err
}

// chunkPages is the number of pages in one huge page of the file. The file's first huge page includes the header, so it
// has one page of the body fewer.
const chunkPages = mapped.ChunkWords / pageWords

// eachRun divides the space of hashes into the given number of equal parts, and groups those into ranges of about
// length parts. It calls fn for each range, on all cores, and returns the total number of distinct hashes.
func (b *builder) eachRun(sorters chan *sorter, reduce reducer, parts, length uint64, fn func(from, to uint64, hashes sortedHashes) error) (uint64, error) {
	runs := func(yield func(mapped.Span) bool) {
		for from := uint64(0); from < parts; {
			to := min(((from+1)/length+1)*length-1, parts) // The offset of 1, for the header, lets ranges end where huge pages do.
			if !yield(mapped.Span{From: from, To: to}) {
				return
			}
			from = to
		}
	}
	var distinct atomic.Uint64
	err := mapped.Parallel(runs, func(_ int, run mapped.Span) error {
		s := <-sorters
		defer func() { sorters <- s }()
		s.reduce = reduce
		return fn(run.From, run.To, func(yield func([]Hash) error) error {
			return s.within(b.buckets, rangeOf(run.From, run.To, parts))(func(batch []Hash) error {
				distinct.Add(uint64(len(batch)))
				return yield(batch)
			})
		})
	})
	return distinct.Load(), err
}

// solve solves and writes the pages in [from, to). If there is enough memory, it writes each huge page with one call,
// so that the system can cache it as a huge page.
func (b *builder) solve(from, to uint64, hashes sortedHashes) error {
	most := min(max(b.memory/8/uint64(len(b.lanes))/(8*pageWords), 1), chunkPages, to-from)
	words, next := make([]uint64, 0, most*pageWords), from
	return solvePages(from, to, b.draft.Header.M/pageBits, hashes, func(page []uint64) error {
		words, next = append(words, page...), next+1
		if len(words) < cap(words) && next < to && (next+1)%chunkPages != 0 {
			return nil
		}
		err := b.draft.WriteBody(next*pageWords-uint64(len(words)), words)
		words = words[:0]
		return err
	})
}

// Close implements filter.Builder.
func (b *builder) Close() {
	b.buckets.close()
	for _, s := range b.scratch {
		s.Free()
	}
}
