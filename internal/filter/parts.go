package filter

import (
	"fmt"
	"math"
	"sync/atomic"
	"time"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/probe"
	"github.com/bitstore/bitstore/internal/probe/sizing"
)

// A Part is one stage of a growing filter, or one slot of an expiring one.
type Part struct {
	Fill
	Cells    uint64
	Capacity uint64
	Until    time.Time // when its keys are forgotten, if they ever are
}

// SizeParts sets m and k in h for parts that each hold the capacity at this share of the rate.
func SizeParts(h *format.Header, cells uint64, hashes int, share float64) error {
	if cells != 0 || hashes != 0 {
		return fmt.Errorf("%s takes its size from a capacity and a rate, not from a number of bits or hashes", h.Kind.Noun())
	}
	if err := CheckRate(h); err != nil {
		return err
	}
	s, err := sizing.ForRate(format.Paged, h.Capacity, max(h.FPRate*share, math.SmallestNonzeroFloat64))
	h.M, h.K = s.M, s.K
	return err
}

// Hashes is the hashes of a batch of keys.
type Hashes [MaxBatch]probe.Hash

// Of hashes keys.
func (hs *Hashes) Of(p *probe.Parts, keys [][]byte) []probe.Hash {
	p.HashMany(hs[:], keys)
	return hs[:len(keys)]
}

// BeginBatch starts a batch of keys in parts, and loads their pages if the file is cold. It needs the guard.
func BeginBatch(f *mapped.File, use mapped.Use, hashes []probe.Hash, parts []probe.Part) mapped.Batch {
	batch := f.BeginBatch(use)
	for batch.NextPass() {
		for _, h := range hashes {
			for _, in := range parts {
				batch.Load(in.Page(h))
			}
		}
	}
	return batch
}

// Trouble is the reason why a filter cannot grow, or cannot rotate out its expired keys, if there is one. The zero value is none.
type Trouble struct{ err atomic.Pointer[error] }

// Set stores err, which may be nil.
func (t *Trouble) Set(err error) { t.err.Store(&err) }

// Err returns what was last set.
func (t *Trouble) Err() error {
	if err := t.err.Load(); err != nil {
		return *err
	}
	return nil
}

// RetryAfter is how long a growth or a clearing that failed is left alone.
const RetryAfter = 100 * time.Millisecond

// SpanOf returns the words of a part.
func SpanOf(p probe.Part) mapped.Span {
	return mapped.Span{From: p.First, To: p.First + p.Pages*mapped.BlockWords}
}

// CountParts returns the number of stages or slots of a filter, or 1 if it has none.
func CountParts(h *format.Header) uint64 {
	if h.Slices != 0 {
		return uint64(h.Slices) + 2
	}
	return h.Growth&0xff + 1
}
