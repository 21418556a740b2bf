package probe

import (
	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/probe/foreign"
)

// AppendPositions appends the numbers of the key's K cells to dst, in probe order. A cell may appear more than once,
// unless Distinct reports true. This uses a switch instead of a table of functions, because a key that is passed to a
// function value escapes to the heap.
func (p *Prober) AppendPositions(dst []uint64, key []byte) []uint64 {
	f := foreign.Filter{M: p.M, K: p.K, Seed: p.seed}
	switch p.Layout { //nolint:exhaustive // TestEveryLayoutIsDescribed checks those of Bloom filters
	case format.Paged:
		return p.appendPaged(dst, key)
	case format.Classic:
		return p.appendClassic(dst, key)
	case format.Guava:
		return f.Guava(dst, key)
	case format.Guava32:
		return f.Guava32(dst, key)
	case format.DCSO:
		return f.DCSO(dst, key)
	case format.BitsAndBlooms:
		return f.BitsAndBlooms(dst, key)
	case format.Spark:
		return f.Spark(dst, key)
	case format.Spark32:
		return f.Spark32(dst, key)
	}
	return dst
}

// Distinct reports whether a key's positions never repeat.
func (s Shape) Distinct() bool { return s.Layout == format.Paged }
