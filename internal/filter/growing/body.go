package growing

import (
	"cmp"
	"sync"

	"github.com/bitstore/bitstore/internal/atom"
	"github.com/bitstore/bitstore/internal/filter"
	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/probe"
)

// body is an open growing filter. Only its last stage receives adds.
type body struct {
	filter.Chain[own]
	firstCapacity func() uint64
	growing       sync.Mutex
}

type view = filter.View[own]

// own is the state that this package keeps for each view.
type own struct {
	probe probe.Parts
	room  *room // for the last stage; nil in a read-only handle
}

func open(f *mapped.File) filter.Body {
	b := new(body)
	b.firstCapacity = sync.OnceValue(func() uint64 { return FirstCapacity(stageShape(&f.Header, 0), f.Header.FPRate) })
	b.Start(f, func(v *view) {
		v.Own.probe = probe.NewParts(v.Header.K, v.Header.Seed, v.Body)
		if last := len(v.Stages) - 1; v.Writable() {
			v.Own.room = newRoom(v.Body, v.Stages[last], stageShape(&v.Header, last), b.firstCapacity()<<last)
		}
	})
	return b
}

// Has implements filter.Body.
func (b *body) Has(key []byte) (found bool, err error) {
	v := b.View()
	h := v.Own.probe.Hash(key)
	v.Own.probe.Prefetch(h, v.Stages) // The cache lines load while Read sets up the guard.
	err = b.Read(func(v *view) { found = v.Own.probe.Has(h, v.Stages) })
	return found && err == nil, err
}

// HasMany implements filter.Body.
func (b *body) HasMany(keys [][]byte, found []bool) error {
	var buf filter.Hashes
	hashes := buf.Of(&b.View().Own.probe, keys)
	return b.Read(func(v *view) { hasMany(v, hashes, v.Stages, found) })
}

// hasMany looks for a batch of keys in some of the stages of v. It needs the guard.
func hasMany(v *view, hashes []probe.Hash, stages []probe.Part, found []bool) {
	defer v.EndBatch(filter.BeginBatch(v.File, mapped.Reading, hashes, stages), len(hashes)*len(stages))
	v.Own.probe.HasMany(hashes, stages, found)
}

// Reset implements filter.Body. The file keeps its length, and only its last stage is filled again.
func (b *body) Reset() error {
	return b.DoForAll(func(f *mapped.File) error {
		err := f.ResetItems()
		for _, stage := range filter.StagesOf(&f.Header) {
			if span := filter.SpanOf(stage); err == nil {
				err = cmp.Or(f.Zero(span), f.Write(func() error { atom.Store(&f.Body[span.To], 0); return nil })) // That word is the stage's tally.
			}
		}
		return err
	})
}
