package bloom

import (
	"iter"
	"slices"

	"github.com/bitstore/bitstore/internal/mapped"
)

// pieces copies s with CopyBody, in pieces that are small enough to stay in the CPU's cache, and calls fn with each
// piece in order.
func (b *Body) pieces(s mapped.Span, fn func(at uint64, src []uint64) error) error {
	b.FetchSpan(s)
	buf := make([]uint64, min(s.To-s.From, 32*mapped.BlockWords))
	for at := s.From; at < s.To; at += uint64(len(buf)) {
		src := buf[:min(uint64(len(buf)), s.To-at)]
		if err := b.CopyBody(at, src); err != nil {
			return err
		}
		if err := fn(at, src); err != nil {
			return err
		}
	}
	return nil
}

// occupied yields the chunks in which any of bodies may have a set cell. It skips chunks that are holes in all of them.
func occupied(bodies []*Body) iter.Seq[mapped.Span] {
	return func(yield func(mapped.Span) bool) {
		for chunk := range mapped.Chunks(mapped.Only(bodies[0].All())) {
			hasData := func(b *Body) bool { return len(slices.Collect(b.Extents(chunk))) > 0 }
			if slices.ContainsFunc(bodies, hasData) && !yield(chunk) {
				return
			}
		}
	}
}

// intact returns an error if any of the files has been truncated or overwritten. A scan that skips holes cannot detect
// that itself, because the missing part of a file looks like a hole.
func intact(bodies []*Body) error {
	for _, b := range bodies {
		if err := b.Intact(); err != nil {
			return err
		}
	}
	return nil
}
