package mmbits

import (
	"math/bits"
	"slices"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/words"
)

// A bodyBuilder holds the body that a Builder fills. If the body fits the memory budget, it is kept
// in private memory, where a huge page costs one page fault and the file's mapping would cost 512.
// Otherwise the body is the draft's own mapping, and the budget is spent on a queue of cells, which
// is sorted so that each pass visits a page only once.
//
// A large body in memory also starts with a long queue. If all the cells fit in that queue, as they
// do for a sparse set, the body is produced one chunk at a time in the CPU cache, and most of its
// memory is never touched.
type bodyBuilder struct {
	draft *mapped.Draft
	width words.Width
	body  []uint64
	queue []uint64 // cells waiting to be incremented

	memory  *mapped.Scratch // holds the body if that is in memory, and otherwise the queue
	long    *mapped.Scratch // holds the long queue of a body in memory, until the queue is full
	view    *mapped.File    // nil if the body is in memory
	touched []bool          // which chunks have been written, if the body is in memory
}

const shortQueue, longQueue = 4 * groupSize, 32 << 20

func newBodyBuilder(path string, d *mapped.Draft, budget uint64) (c bodyBuilder, err error) {
	c = bodyBuilder{draft: d, width: words.Width(d.Header.Width)}
	if n := d.Header.BodyWords(); n <= budget/8 {
		// A failed allocation is not an error, because filling the mapping needs less memory.
		if c.memory, err = mapped.NewScratch(n, true); err == nil {
			c.body, c.queue, c.touched = c.memory.Words, make([]uint64, 0, shortQueue), make([]bool, n/mapped.ChunkWords+1)
			if room := min(n/4, budget/8-n, longQueue); room >= mapped.ChunkWords {
				if c.long, err = mapped.NewScratch(room, true); err == nil {
					c.queue = c.long.Words[:0]
				}
			}
			return c, nil
		}
	}
	if c.view, err = d.Map(); err != nil {
		return c, err
	}
	if c.memory, err = mapped.NewScratch(min(max(budget/8, shortQueue), longQueue), false); err != nil {
		return c, mapped.WrapPath(path, err)
	}
	c.body, c.queue = c.view.Body, c.memory.Words[:0]
	return c, nil
}

// reserve returns room in the queue for up to n cells, which the caller must fill.
func (c *bodyBuilder) reserve(n int) ([]uint64, error) {
	if len(c.queue) == cap(c.queue) {
		if err := c.flush(); err != nil {
			return nil, err
		}
	}
	used := len(c.queue)
	c.queue = c.queue[:used+min(n, cap(c.queue)-used)]
	return c.queue[used:], nil
}

func (c *bodyBuilder) flush() error {
	cells, shift := c.queue, c.width.Shift()
	c.queue = c.queue[:0]
	if c.long != nil {
		defer c.long.Free()
		c.queue, c.long = make([]uint64, 0, shortQueue), nil
	}
	if c.view != nil {
		slices.Sort(cells)
	} else {
		for _, cell := range cells {
			c.touched[cell>>shift/mapped.ChunkWords] = true
		}
	}
	return c.write(func() {
		for group := range slices.Chunk(cells, groupSize) {
			words.Prefetch(c.body, group, shift)
			for _, cell := range group {
				c.width.IncrementPrivate(c.body, cell)
			}
		}
	})
}

// addRun increments a run of cells, a word at a time.
func (c *bodyBuilder) addRun(cells run) error {
	r := cells.bits(c.width)
	s := r.span()
	if c.view == nil {
		for chunk := s.From / mapped.ChunkWords; chunk*mapped.ChunkWords < s.To; chunk++ {
			c.touched[chunk] = true
		}
	}
	return c.write(func() {
		var addend [64]uint64
		ones := ^uint64(0) / c.width.Max()
		for at := s.From; at < s.To; at += uint64(len(addend)) {
			part := c.body[at:min(s.To, at+uint64(len(addend)))]
			for i := range part {
				addend[i] = ones & r.mask(at+uint64(i))
			}
			c.width.Add(part, addend[:])
		}
	})
}

// write runs fn, under the guard if the body is a mapping.
func (c *bodyBuilder) write(fn func()) error {
	if c.view == nil {
		fn()
		return nil
	}
	return c.view.Write(func() error { fn(); return nil })
}

// finish writes everything that was added to the draft.
func (c *bodyBuilder) finish() error {
	if c.long != nil && !slices.Contains(c.touched, true) {
		return c.fillFromQueue()
	}
	if err := c.flush(); err != nil || c.view != nil {
		return err
	}
	return mapped.Parallel(mapped.Chunks(c.touchedSpans), func(_ int, s mapped.Span) error {
		return c.draft.WriteBody(s.From, c.body[s.From:s.To])
	})
}

// fillFromQueue sorts the queued cells by chunk, and produces each chunk that contains any.
func (c *bodyBuilder) fillFromQueue() error {
	const header = format.HeaderSize / 8 // Chunks are counted from the start of the file.
	perWord, size := c.width.Shift(), uint64(len(c.body))
	lead, perChunk := uint64(header)<<perWord, perWord+uint(bits.Len(mapped.ChunkWords-1))
	starts := make([]int, (header+size)/mapped.ChunkWords+2)
	for _, cell := range c.queue {
		starts[(lead+cell)>>perChunk]++
	}
	var spans []mapped.Span
	end := 0
	for chunk, n := range starts {
		if at := uint64(chunk) * mapped.ChunkWords; n > 0 {
			spans = append(spans, mapped.Span{From: max(at, header) - header, To: min(at+mapped.ChunkWords-header, size)})
		}
		end += n
		starts[chunk] = end
	}
	// Use the body's memory to hold the low 32 bits of the sorted cells, which are enough to
	// identify a cell within its chunk.
	sorted := mapped.Halves(c.body)
	for _, cell := range c.queue {
		start := &starts[(lead+cell)>>perChunk]
		*start--
		sorted[*start] = uint32(cell)
	}
	return c.draft.Fill(slices.Values(spans), func(at uint64, dst []uint64) error {
		chunk, first := (header+at)/mapped.ChunkWords, uint32(at<<perWord)
		for _, cell := range sorted[starts[chunk]:starts[chunk+1]] {
			c.width.IncrementPrivate(dst, uint64(cell-first))
		}
		return nil
	})
}

// touchedSpans yields each run of touched chunks as one span.
func (c *bodyBuilder) touchedSpans(yield func(mapped.Span) bool) {
	for to := 0; to < len(c.touched); to++ {
		from := to
		for to < len(c.touched) && c.touched[to] {
			to++
		}
		s := mapped.Span{From: uint64(from) * mapped.ChunkWords, To: min(uint64(to)*mapped.ChunkWords, uint64(len(c.body)))}
		if s.From < s.To && !yield(s) {
			return
		}
	}
}

func (c *bodyBuilder) free() {
	c.memory.Free()
	if c.long != nil {
		c.long.Free()
	}
	c.body, c.queue = nil, nil
}
