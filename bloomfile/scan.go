package bloomfile

import (
	"iter"
	"slices"

	"github.com/bitstore/bitstore/internal/mapped"
)

// read copies the body words from at on to dst, without touching holes.
func (c *handle) read(at uint64, dst []uint64) error {
	done := 0
	err := c.file.Scan(mapped.Span{From: at, To: at + uint64(len(dst))}, func(word uint64, src []uint64) error {
		clear(dst[done : word-at])
		done = int(word-at) + copy(dst[word-at:], src)
		return nil
	})
	clear(dst[done:])
	return err
}

// pieces calls fn with each stretch of s in turn, as read copies it, small enough to stay in the cache.
func (c *handle) pieces(s mapped.Span, fn func(at uint64, src []uint64) error) error {
	c.file.FetchSpan(s)
	buf := make([]uint64, min(s.To-s.From, 32*mapped.BlockWords))
	for at := s.From; at < s.To; at += uint64(len(buf)) {
		src := buf[:min(uint64(len(buf)), s.To-at)]
		if err := c.read(at, src); err != nil {
			return err
		}
		if err := fn(at, src); err != nil {
			return err
		}
	}
	return nil
}

// occupied yields the chunks in which any of handles may have a cell set.
func occupied(handles []*handle) iter.Seq[mapped.Span] {
	return func(yield func(mapped.Span) bool) {
		for chunk := range mapped.Chunks(mapped.Only(handles[0].file.All())) {
			hasData := func(c *handle) bool { return len(slices.Collect(c.file.Extents(chunk))) > 0 }
			if slices.ContainsFunc(handles, hasData) && !yield(chunk) {
				return
			}
		}
	}
}

// intact reports a file that changed while it was taken to be holes.
func intact(handles []*handle) error {
	for _, c := range handles {
		if _, err := c.Items(); err != nil {
			return err
		}
	}
	return nil
}
