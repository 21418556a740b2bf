package expiring

import (
	"cmp"

	"github.com/bitstore/bitstore/internal/atom"
	"github.com/bitstore/bitstore/internal/filter"
	"github.com/bitstore/bitstore/internal/mapped"
)

// SaveTo implements filter.Body. It copies the page of times before the slots. A slot that is cleared and reused
// during the copy then keeps its old until, which has passed, so no expired key reappears in the copy.
func (b *body) SaveTo(t mapped.Target) error {
	return b.SaveWith(t, func(d *mapped.Draft) error {
		times := make([]uint64, len(b.times))
		err := b.Read(func() error {
			for stale := true; stale; stale = b.head() != head(times[0]) {
				for i := range times {
					times[i] = atom.Load(&b.times[i])
				}
			}
			return nil
		})
		for slot, in := range b.slots {
			if hasKeys := times[1+slot] != 0; hasKeys && err == nil { // A slot that the copy marks as empty must be all zeros.
				err = d.Fill(b.Extents(filter.SpanOf(in)), b.CopyBody)
			}
		}
		return cmp.Or(err, d.WriteBody(0, times))
	})
}

// Reset implements filter.Body. It leaves the page of times alone, so the ring keeps rotating on the same schedule.
func (b *body) Reset() error {
	if err := b.ResetItems(); err != nil {
		return err
	}
	return b.Zero(mapped.Span{From: b.slots[0].First, To: b.All().To})
}
