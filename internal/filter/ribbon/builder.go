package ribbon

import (
	"math"
	"sync/atomic"

	"github.com/bitstore/bitstore/internal/filter"
	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/probe"
	"github.com/bitstore/bitstore/internal/spill"
)

// A builder deals the hashes of keys into buckets by their first bits. At the end
// each core takes a run of pages, sorts the buckets that reach into it, and solves
// it. Half the memory is for dealing, and most of the rest for sorting.
type builder struct {
	draft   *mapped.Draft
	memory  uint64
	buckets *buckets
	lanes   []*lane
	scratch []*mapped.Scratch
	failed  atomic.Pointer[error]
}

// A lane takes the keys of one goroutine.
type lane struct {
	*dealer
	// recent stops most repeats of a frequent key, which would fill the disk.
	recent [1 << 10]Hash
	fresh  [filter.MaxBatch]Hash
}

const (
	// More memory than this makes dealing no faster.
	mostForLane = 32 << 20
	// A core works only if it can have this much of the memory.
	leastForCore = 4 << 20
)

func newBuilder(draft *mapped.Draft, memory uint64) (filter.Builder, error) {
	b := &builder{draft: draft, memory: min(memory, math.MaxInt/4)}
	b.lanes = make([]*lane, min(max(b.memory/leastForCore, 1), uint64(mapped.Workers())))
	room := int(max(min(b.memory/2/uint64(len(b.lanes)), mostForLane)/hashBytes, leastSorted))
	b.buckets = newBuckets(func() (*spill.File, error) { return spill.Beside(draft) }, 0, room)
	for i := range b.lanes {
		held, err := b.allocate(room, false) // In small pages, a few keys touch little of it.
		if err != nil {
			b.Close()
			return nil, err
		}
		b.lanes[i] = &lane{dealer: b.buckets.newDealer(held)}
		b.lanes[i].recent[0].Lo = 1 // Now no entry holds a hash that belongs in it.
	}
	return b, nil
}

// allocate returns room for so many hashes, which lasts until Close.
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
		failure := err // Only this one escapes.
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

	// A bucket that two runs share is read twice, so the runs are few, but enough to end together.
	pages := h.M / pageBits
	length := (pages-1)/uint64(16*len(b.lanes)) + 1
	if pages >= uint64(4*len(b.lanes))*chunkPages {
		length = (length + chunkPages - 1) / chunkPages * chunkPages
	}
	keys, err := b.eachRun(sorters, sortDistinct, pages, length, b.solve)
	h.Items = keys
	return err
}

// chunkPages is the pages in a huge page of the file. Its first holds the header too.
const chunkPages = mapped.ChunkWords / pageWords

// eachRun cuts all hashes evenly into parts, and calls fn on every core with runs of
// them that have about a length. It returns how many distinct hashes there were.
func (b *builder) eachRun(sorters chan *sorter, reduce reducer, parts, length uint64, fn func(from, to uint64, hashes sortedHashes) error) (uint64, error) {
	runs := func(yield func(mapped.Span) bool) {
		for from := uint64(0); from < parts; {
			to := min(((from+1)/length+1)*length-1, parts) // As huge pages end.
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

// solve writes the pages from up to to. It writes huge pages whole if memory
// allows, so that the system can cache them as such.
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
