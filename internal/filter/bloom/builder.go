package bloom

import (
	"math/bits"
	"sync"
	"sync/atomic"

	"github.com/bitstore/bitstore/internal/filter"
	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/probe"
	"github.com/bitstore/bitstore/internal/spill"
	"github.com/bitstore/bitstore/internal/words"
)

// A builder fills a body without atomic writes. It converts keys to updates. In a plain paged filter an update is a
// key's hash (see [probe.Prober.AppendUpdates]), and in any other filter it is the number of one cell.
//
// The body is divided into regions, and each lane has a bucket of updates for each region. When a bucket is full, it is
// passed to an idle core if there is one, which locks the region and applies the updates. If the body does not fit in
// memory, full buckets are spilled to disk instead, and Finish fills and writes each region once.
type builder struct {
	draft     *mapped.Draft
	probe     probe.Prober
	cells     words.Width
	pagedBits bool

	shift       uint // a region is 1<<shift words
	bucketWords int
	regions     []region
	lanes       []*lane

	body  *mapped.Scratch // either body or spill is nil
	spill *spill.File

	helpers chan struct{} // holds a token for each goroutine that is storing a bucket
	spare   chan []uint64 // empty buckets
	working sync.WaitGroup
	failed  atomic.Pointer[error]
}

type region struct {
	mu      sync.Mutex
	spilled spill.Bucket
}

// A lane holds the updates of one goroutine that calls Add.
type lane struct {
	*builder
	buckets [][]uint64
	updates []uint64
}

func newBuilder(draft *mapped.Draft, budget uint64) (_ filter.Builder, err error) {
	h, workers := &draft.Header, mapped.Workers()
	f := &builder{
		draft: draft, probe: proberOf(h), cells: words.Width(h.Width), pagedBits: isPagedBits(h),
		helpers: make(chan struct{}, workers-1), spare: make(chan []uint64, 2*workers),
	}
	size, memory := h.BodyWords(), budget/8
	var regionWords, forBuckets uint64
	if size <= memory {
		// Use enough regions that two cores seldom need the same one.
		regionWords, forBuckets = max(size/uint64(4*workers), mapped.ChunkWords), min(memory-size, memory/2)
		f.body, _ = mapped.NewScratch(size, !draft.Sparse() && size >= mapped.ChunkWords) // If that fails, spill.
	}
	if f.body == nil {
		// Half of the memory is for the regions that Finish fills, one on each core. The other half is for the buckets.
		const mostRegions, largestRegion = 1 << 14, 64 << 20 / 8
		regionWords = max(min(memory/uint64(2*workers), largestRegion), size/mostRegions, mapped.BlockWords)
		forBuckets = memory / 2
		if f.spill, err = spill.Beside(draft); err != nil {
			return nil, err
		}
	}
	f.shift = uint(bits.Len64(regionWords) - 1)
	f.regions = make([]region, (size-1)>>f.shift+1)
	const leastBucket, largestBucket = 512, 32 << 10
	perRegion := forBuckets / uint64(len(f.regions))
	lanes := max(min(uint64(workers), perRegion/leastBucket), 1)
	f.bucketWords = int(min(max(perRegion/lanes, leastBucket), largestBucket)) &^ 1
	for range lanes {
		f.lanes = append(f.lanes, &lane{builder: f, buckets: make([][]uint64, len(f.regions))})
	}
	return f, nil
}

func (f *builder) Lanes() int { return len(f.lanes) }

func (f *builder) Add(lane int, keys [][]byte) {
	l := f.lanes[lane]
	if l.pagedBits {
		l.updates = l.probe.AppendUpdates(l.updates, keys)
	} else {
		for _, key := range keys {
			n := len(l.updates)
			if l.updates = l.probe.AppendPositions(l.updates, key); l.cells > 1 {
				l.updates = l.updates[:n+len(distinct(&l.probe, l.updates[n:]))]
			}
		}
	}
	if len(l.updates) >= probe.MaxBatch {
		l.sort()
	}
}

// sort moves the lane's updates to its buckets.
func (l *lane) sort() {
	updates, buckets, full := l.updates, l.buckets, l.bucketWords
	l.updates = updates[:0]
	if len(buckets) == 1 {
		if buckets[0] = append(buckets[0], updates...); len(buckets[0])+probe.MaxBatch > full {
			buckets[0] = l.dispatch(0, buckets[0])
		}
		return
	}
	// Scaling an update's first word gives the index of a body word, which determines the region.
	scale, shift, pairs := uint64(1)<<(64-l.cells.Shift()), l.shift, false
	if l.pagedBits {
		scale, pairs = l.probe.M/64, l.probe.UpdateWords() == 2
	}
	for i := 0; i < len(updates); i++ {
		word, _ := bits.Mul64(updates[i], scale)
		r := word >> (shift & 63)
		buckets[r] = append(buckets[r], updates[i])
		if pairs {
			i++
			buckets[r] = append(buckets[r], updates[i])
		}
		if len(buckets[r]) >= full {
			buckets[r] = l.dispatch(int(r), buckets[r])
		}
	}
}

// dispatch stores a full bucket for region r, on an idle core if there is one, and returns an empty bucket.
func (f *builder) dispatch(r int, bucket []uint64) []uint64 {
	select {
	case f.helpers <- struct{}{}:
	default:
		f.store(r, bucket)
		return bucket[:0]
	}
	f.working.Go(func() {
		f.store(r, bucket)
		select {
		case f.spare <- bucket[:0]:
		default:
		}
		<-f.helpers
	})
	select {
	case empty := <-f.spare:
		return empty
	default:
		return make([]uint64, 0, f.bucketWords)
	}
}

func (f *builder) store(r int, updates []uint64) {
	if f.spill != nil {
		if err := f.regions[r].spilled.Put(f.spill, mapped.Bytes(updates)); err != nil {
			f.failed.CompareAndSwap(nil, &err)
		}
		return
	}
	f.regions[r].mu.Lock()
	defer f.regions[r].mu.Unlock()
	f.apply(f.body.Words, 0, updates)
}

// apply applies updates to part, which holds the body's words from firstWord on.
func (f *builder) apply(part []uint64, firstWord uint64, updates []uint64) {
	if f.pagedBits {
		f.probe.ApplyUpdates(part, firstWord, updates)
		return
	}
	first := firstWord << f.cells.Shift()
	for _, cell := range updates {
		f.cells.IncrementPrivate(part, cell-first)
	}
}

// leftovers applies the updates for region r that are still in the lanes' buckets.
func (f *builder) leftovers(r int, part []uint64, firstWord uint64) {
	for _, l := range f.lanes {
		f.apply(part, firstWord, l.buckets[r])
	}
}

func (f *builder) Err() error {
	if err := f.failed.Load(); err != nil {
		return *err
	}
	return nil
}

func (f *builder) Finish() error {
	for _, l := range f.lanes {
		l.sort()
	}
	f.working.Wait()
	if err := f.Err(); err != nil {
		return err
	}
	defer f.Close()
	if f.spill != nil {
		return f.unspill()
	}
	body := f.body.Words
	_ = mapped.Parallel(f.spans, func(_ int, s mapped.Span) error {
		f.leftovers(int(s.From>>f.shift), body, 0)
		return nil
	})
	return mapped.Parallel(mapped.Chunks(mapped.Only(mapped.Span{To: uint64(len(body))})), func(_ int, s mapped.Span) error {
		return f.draft.WriteBody(s.From, body[s.From:s.To])
	})
}

// spans yields each region's range of words.
func (f *builder) spans(yield func(mapped.Span) bool) {
	size := f.draft.Header.BodyWords()
	for at := uint64(0); at < size; at += 1 << f.shift {
		if !yield(mapped.Span{From: at, To: min(at+1<<f.shift, size)}) {
			return
		}
	}
}

func (f *builder) Close() {
	f.working.Wait()
	if f.body != nil {
		f.body.Free()
	}
	f.spill.Close()
	f.body, f.spill = nil, nil
}
