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
	// ChunkWords is the most that a scan hands over at once: one huge page.
	ChunkWords = 2 << 20 / 8

	headerWords = format.HeaderSize / 8
)

// Span is the body words From up to, but without, To.
type Span struct{ From, To uint64 }

// All returns the span of the whole body.
func (f *File) All() Span { return Span{0, uint64(len(f.Body))} }

// Extents yields, in order, the parts of s that may hold anything but zeros.
// Touching the rest would fill in a sparse file on some file systems. Between
// the ends of s, extents start and end at blocks. They cost up to three system
// calls each. A file that was cut and has regrown may have none, so the caller must Check afterwards.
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

// Chunks cuts spans into pieces of at most ChunkWords. The cuts fall on huge
// pages of the file, so that a piece written whole can be cached as one.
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

// Only yields s alone.
func Only(s Span) iter.Seq[Span] { return func(yield func(Span) bool) { yield(s) } }

// Scan calls fn under the guard for each chunk of s that is not a hole, in
// order, with the index of the chunk's first word. It stops at the first error.
// fn must not run the code of a library user, whose Close might wait for it.
func (f *File) Scan(s Span, fn func(at uint64, words []uint64) error) error {
	for c := range f.readAhead(s) {
		if err := f.visit(c, fn); err != nil {
			return err
		}
	}
	return f.Intact()
}

// ScanParallel is Scan on every core, in no order.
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

// CopyBody fills dst with the body words from at on, without touching holes.
// Words past the end of the body are zeros. It brings its own guard.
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

// readAhead yields the chunks of s, having asked the disk for the next few.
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

// Parallel calls fn for each span, on up to Workers goroutines numbered from 0,
// and returns the first error once all have ended.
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

// Workers returns the number of goroutines that parallel work uses. It does
// not change, so it can size what each of them needs.
var Workers = sync.OnceValue(func() int { return min(runtime.GOMAXPROCS(0), 16) })
