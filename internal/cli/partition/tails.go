package partition

import (
	"bytes"
	"cmp"
	"slices"

	"github.com/bitstore/bitstore/internal/spill"
)

// tailPiece is the length of each entry of a tail but the last.
const tailPiece = 32 << 10

// An extent is where the entries of a tail lie.
type extent struct{ from, to int64 }

// tails is a temporary file that holds the ends of long keys. It records its first error in err,
// because a comparison cannot return one.
type tails struct {
	log  spill.Log
	a, b []byte // for compare
	err  error
}

func (t *tails) put(tail []byte) extent {
	from := t.log.Size()
	for piece := range slices.Chunk(tail, tailPiece) {
		if t.err == nil {
			t.err = t.log.Append(piece)
		}
	}
	return extent{from, t.log.Size()}
}

func (t *tails) appendTo(dst []byte, e extent) []byte {
	dst = slices.Grow(dst, int(e.to-e.from))
	for e.from < e.to && t.err == nil {
		dst, e.from, t.err = t.log.Read(dst, e.from)
	}
	return dst
}

func (t *tails) compare(a, b extent) int {
	for a.from < a.to && b.from < b.to && t.err == nil {
		var errA, errB error
		t.a, a.from, errA = t.log.Read(t.a[:0], a.from)
		t.b, b.from, errB = t.log.Read(t.b[:0], b.from)
		t.err = cmp.Or(errA, errB)
		if c := bytes.Compare(t.a, t.b); c != 0 {
			return c
		}
	}
	return cmp.Compare(a.to-a.from, b.to-b.from)
}
