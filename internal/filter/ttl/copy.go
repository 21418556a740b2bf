package ttl

import (
	"cmp"
	"sync"

	"github.com/bitstore/bitstore/internal/atom"
	"github.com/bitstore/bitstore/internal/filter"
	"github.com/bitstore/bitstore/internal/mapped"
)

// SaveTo implements filter.Body. The copy has no claims, since nobody could release them there.
func (b *Body) SaveTo(t mapped.Target) error {
	return b.Do(func(f *mapped.File) error {
		return f.SaveWith(t, func(d *mapped.Draft) error {
			for _, in := range filter.StagesOf(&f.Header) {
				if err := copyStage(d, f, filter.SpanOf(in)); err != nil {
					return err
				}
			}
			return nil
		})
	})
}

// copyStage copies a stage's present entries and its end page. It computes the stage's until from the entries that it
// copied, because the until in the file could have been read before a concurrent writer raised it.
func copyStage(d *mapped.Draft, f *mapped.File, slots mapped.Span) error {
	var (
		mu    sync.Mutex
		until seconds
	)
	err := d.Fill(f.Extents(slots), func(at uint64, dst []uint64) error {
		var latest seconds
		err := f.Scan(mapped.Span{From: at, To: at + uint64(len(dst))}, func(from uint64, src []uint64) error {
			for i := range src {
				if e := entry(atom.Load(&src[i])); e.isPresent() {
					dst[from-at+uint64(i)], latest = uint64(e), max(latest, e.expiry())
				}
			}
			return nil
		})
		mu.Lock()
		defer mu.Unlock()
		until = max(until, latest)
		return err
	})
	end := make([]uint64, min(mapped.BlockWords, f.All().To-slots.To))
	if err = cmp.Or(err, f.CopyBody(slots.To, end)); err != nil {
		return err
	}
	end[0] = uint64(until)
	return d.WriteBody(slots.To, end)
}
