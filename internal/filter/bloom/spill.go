package bloom

import (
	"slices"

	"github.com/bitstore/bitstore/internal/mapped"
)

// unspill fills each region from its spilled and leftover updates, and writes it to the draft. Each core has its own
// buffer.
func (f *builder) unspill() error {
	parts := make([]*mapped.Scratch, mapped.Workers())
	defer func() {
		for _, part := range parts {
			if part != nil {
				part.Free()
			}
		}
	}()
	return mapped.Parallel(f.spans, func(worker int, s mapped.Span) (err error) {
		r := int(s.From >> f.shift)
		spilled := f.regions[r].spilled.Records()
		if len(spilled) == 0 && !slices.ContainsFunc(f.lanes, func(l *lane) bool { return len(l.buckets[r]) > 0 }) {
			return nil
		}
		if parts[worker] == nil {
			if parts[worker], err = mapped.NewScratch(1<<f.shift, true); err != nil {
				return f.draft.WrapPath(err)
			}
		}
		part := parts[worker].Words[:s.To-s.From]
		defer clear(part)
		if err := f.spill.Each(spilled, func(updates []byte) error { f.apply(part, s.From, mapped.Words(updates)); return nil }); err != nil {
			return err
		}
		f.leftovers(r, part, s.From)
		for c := range mapped.Chunks(mapped.Only(s)) {
			if err := f.draft.WriteBody(c.From, part[c.From-s.From:c.To-s.From]); err != nil {
				return err
			}
		}
		return nil
	})
}
