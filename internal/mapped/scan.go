package mapped

import (
	"context"
	"iter"
	"runtime"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/osfile"
)

const (
	// BlockWords is the number of words in a checksum block.
	BlockWords = format.BlockSize / 8
	// ChunkWords is the most words that a scan passes to its callback at a time: one huge page.
	ChunkWords = 2 << 20 / 8

	headerWords = format.HeaderSize / 8
)

// Span is the half-open range of body words [From, To).
type Span struct{ From, To uint64 }

// All returns the span of the whole body.
func (f *File) All() Span { return Span{0, uint64(len(f.Body))} }

// Extents yields, in order, the parts of s that are not holes, and so may hold nonzero data. On some file systems,
// even reading a hole through a mapping allocates it. Extents start and end on block boundaries, except at the ends
// of s, and each costs up to three system calls.
//
// A file that was truncated and then lengthened again may have no extents, so the caller must call Check afterwards.
func (f *File) Extents(s Span) iter.Seq[Span] {
	return func(yield func(Span) bool) {
		for at := s.From; at < s.To; {
			e := Span{at, s.To}
			if f.file != nil {
				from, to := f.holes.NextData(int64(format.HeaderSize+8*at), int64(format.HeaderSize+8*s.To))
				if from == to {
					return
				}
				e.From = max(at, uint64(from)/format.BlockSize*BlockWords-headerWords)
				e.To = min(s.To, (uint64(to)+format.BlockSize-1)/format.BlockSize*BlockWords-headerWords)
			}
			if e.From >= e.To || !yield(e) {
				return
			}
			at = e.To
		}
	}
}

// Chunks splits spans into pieces of at most ChunkWords. The splits fall on huge-page boundaries of the file, so that
// a piece that is written whole can be cached as one huge page.
func Chunks(spans iter.Seq[Span]) iter.Seq[Span] {
	return func(yield func(Span) bool) {
		for s := range spans {
			for s.From < s.To {
				end := min(s.To, ((s.From+headerWords)/ChunkWords+1)*ChunkWords-headerWords)
				if !yield(Span{s.From, end}) {
					return
				}
				s.From = end
			}
		}
	}
}

// Only returns a sequence that yields just s.
func Only(s Span) iter.Seq[Span] { return func(yield func(Span) bool) { yield(s) } }

// Scan calls fn under the guard for each chunk of s that is not a hole, in order, with the index of the chunk's first
// word. It stops at the first error. fn must not run a library user's code: if that code called Close, Close could
// wait forever for the scan.
func (f *File) Scan(s Span, fn func(at uint64, words []uint64) error) error {
	for c := range f.readAhead(s) {
		if err := f.visit(c, fn); err != nil {
			return err
		}
	}
	return f.Intact()
}

// ScanParallel is like Scan, but uses every core and visits the chunks in no particular order.
func (f *File) ScanParallel(s Span, fn func(at uint64, words []uint64) error) error {
	if s.To-s.From <= ChunkWords {
		return f.Scan(s, fn)
	}
	err := Parallel(f.readAhead(s), func(_ int, c Span) error {
		return f.visit(c, fn)
	})
	if err != nil {
		return err
	}
	return f.Intact()
}

// CopyBody fills dst with the body words that start at index at, without touching holes. Words past the end of the
// body read as zeros. The caller does not need to be under the guard.
func (f *File) CopyBody(at uint64, dst []uint64) error {
	done := 0
	err := f.Scan(Span{at, min(at+uint64(len(dst)), f.All().To)}, func(from uint64, src []uint64) error {
		clear(dst[done : from-at])
		done = int(from-at) + copy(dst[from-at:], src)
		return nil
	})
	clear(dst[done:])
	return err
}

func (f *File) visit(c Span, fn func(at uint64, words []uint64) error) error {
	return f.Read(func() error {
		if f.streams(c) {
			osfile.Advise(f.pagesOf(c), osfile.Sequential)
			defer osfile.Advise(f.pagesOf(c), osfile.Random)
		}
		return fn(c.From, f.Body[c.From:c.To])
	})
}

// readAhead yields the chunks of s, and requests the next few from the disk in advance.
func (f *File) readAhead(s Span) iter.Seq[Span] {
	const depth = 4
	return func(yield func(Span) bool) {
		queue := make([]Span, 0, depth)
		for c := range Chunks(f.Extents(s)) {
			if !f.streams(c) {
				f.FetchSpan(c)
			}
			if queue = append(queue, c); len(queue) == depth {
				if !yield(queue[0]) {
					return
				}
				queue = append(queue[:0], queue[1:]...)
			}
		}
		for _, c := range queue {
			if !yield(c) {
				return
			}
		}
	}
}

// Parallel calls fn for each span, on up to Workers goroutines numbered from 0. It waits for all of
// them, and returns the first error.
func Parallel(spans iter.Seq[Span], fn func(worker int, s Span) error) error {
	group, failed := errgroup.WithContext(context.Background())
	work := make(chan Span, 4*Workers())
	started := 0
	for s := range spans {
		if worker := started; worker < Workers() {
			started++
			group.Go(func() error {
				for s := range work {
					if err := fn(worker, s); err != nil {
						return err
					}
				}
				return nil
			})
		}
		select {
		case work <- s:
		case <-failed.Done():
		}
		if failed.Err() != nil {
			break
		}
	}
	close(work)
	return group.Wait()
}

// Workers returns the number of goroutines that parallel work uses. The result never changes, so it can be used to
// size per-worker buffers.
var Workers = sync.OnceValue(func() int { return min(runtime.GOMAXPROCS(0), 16) })
