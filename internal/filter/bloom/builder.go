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

// A builder fills a body without atomic writes. Keys become marks (see
// probe; cell numbers where there are no line kernels), which lanes sort into a
// bucket for each region of the body. A full bucket goes to another core, which
// locks the region and applies it. If the body does not fit in memory, buckets
// are spilled to disk instead, and each region is filled and written once, at the end.
type builder struct {
	draft     *mapped.Draft
	probe     probe.Prober
	cells     words.Width
	pagedBits bool

	shift       uint // a region is 1<<shift words
	bucketWords int
	regions     []region
	lanes       []*lane

	body  *mapped.Scratch // one of these two is nil
	spill *spill.File

	helpers chan struct{} // holds a token for each goroutine at work
	spare   chan []uint64 // empty buckets
	working sync.WaitGroup
	failed  atomic.Pointer[error]
}

type region struct {
	mu      sync.Mutex
	spilled spill.Bucket
}

// A lane takes the keys of one goroutine.
type lane struct {
	*builder
	buckets [][]uint64
	marks   []uint64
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
		// Enough regions that cores seldom want the same one.
		regionWords, forBuckets = max(size/uint64(4*workers), mapped.ChunkWords), min(memory-size, memory/2)
		f.body, _ = mapped.NewScratch(size, !draft.Sparse() && size >= mapped.ChunkWords) // If that fails, spill.
	}
	if f.body == nil {
		// Each core will fill a region in its share of half the memory; the buckets have the rest.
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
		l.marks = l.probe.AppendMarks(l.marks, keys)
	} else {
		for _, key := range keys {
			n := len(l.marks)
			if l.marks = l.probe.AppendPositions(l.marks, key); l.cells > 1 {
				l.marks = l.marks[:n+len(distinct(&l.probe, l.marks[n:]))]
			}
		}
	}
	if len(l.marks) >= probe.MaxBatch {
		l.sort()
	}
}

// sort moves the lane's marks to its buckets.
func (l *lane) sort() {
	marks, buckets, full := l.marks, l.buckets, l.bucketWords
	l.marks = marks[:0]
	if len(buckets) == 1 {
		if buckets[0] = append(buckets[0], marks...); len(buckets[0])+probe.MaxBatch > full {
			buckets[0] = l.dispatch(0, buckets[0])
		}
		return
	}
	// The region of a mark is its first word, scaled.
	scale, shift, pairs := uint64(1)<<(64-l.cells.Shift()), l.shift, false
	if l.pagedBits {
		scale, pairs = l.probe.M/64, l.probe.MarkWords() == 2
	}
	for i := 0; i < len(marks); i++ {
		word, _ := bits.Mul64(marks[i], scale)
		r := word >> (shift & 63)
		buckets[r] = append(buckets[r], marks[i])
		if pairs {
			i++
			buckets[r] = append(buckets[r], marks[i])
		}
		if len(buckets[r]) >= full {
			buckets[r] = l.dispatch(int(r), buckets[r])
		}
	}
}

// dispatch sees to a full bucket, on an idle core if there is one, and returns an empty one.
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

func (f *builder) store(r int, marks []uint64) {
	if f.spill != nil {
		if err := f.regions[r].spilled.Put(f.spill, mapped.Bytes(marks)); err != nil {
			f.failed.CompareAndSwap(nil, &err)
		}
		return
	}
	f.regions[r].mu.Lock()
	defer f.regions[r].mu.Unlock()
	f.apply(f.body.Words, 0, marks)
}

// apply applies marks to part, the words of the body from firstWord on.
func (f *builder) apply(part []uint64, firstWord uint64, marks []uint64) {
	if f.pagedBits {
		f.probe.SetMarks(part, firstWord, marks)
		return
	}
	first := firstWord << f.cells.Shift()
	for _, cell := range marks {
		f.cells.IncrementPrivate(part, cell-first)
	}
}

// leftovers applies what the lanes still hold for region r.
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

// spans yields the words of each region.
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
