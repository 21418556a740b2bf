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

// A Part describes one stage of a growing or TTL filter, or one slot of an expiring filter.
type Part struct {
	Fill
	Cells    uint64
	Capacity uint64
	Until    time.Time // when its keys expire, if they ever do
}

// SizeParts sets m and k in h so that one part holds h.Capacity keys at a false-positive rate of share × h.FPRate.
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

// Hashes is a buffer for the hashes of a batch of keys.
type Hashes [MaxBatch]probe.Hash

// Of stores the hashes of keys in hs, and returns them.
func (hs *Hashes) Of(p *probe.Parts, keys [][]byte) []probe.Hash {
	p.HashMany(hs[:], keys)
	return hs[:len(keys)]
}

// BeginBatch starts a [mapped.Batch]. If the file is cold, meaning that recent batches waited for the disk, it loads
// each key's page in each of parts. It needs the guard.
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

// Trouble holds the error that explains why a filter cannot grow, or cannot rotate out its expired keys. The zero value
// holds no error.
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

// RetryAfter is how long to wait before retrying after a failure to grow a filter or to clear a slot.
const RetryAfter = 100 * time.Millisecond

// SpanOf returns the range of body words that a part occupies.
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
