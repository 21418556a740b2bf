package growing

import (
	"sync"
	"sync/atomic"

	"github.com/bitstore/bitstore/internal/filter"
	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/probe"
)

// body is an open growing filter. Only its last stage takes adds.
type body struct {
	*mapped.Growing
	latest        atomic.Pointer[view]
	firstCapacity func() uint64

	growing sync.Mutex
	retryAt atomic.Int64 // since started, after a growth that failed
	trouble filter.Trouble
}

// A view is the stages that the file had at one time.
type view struct {
	*mapped.File
	probe  probe.Parts
	stages []probe.Part
	room   *room // of the last stage; nil in a read-only handle
}

func open(f *mapped.File) filter.Body {
	b := &body{Growing: mapped.NewGrowing(f)}
	b.firstCapacity = sync.OnceValue(func() uint64 { return FirstCapacity(stageShape(&f.Header, 0), f.Header.FPRate) })
	b.latest.Store(b.newView(f))
	return b
}

func (b *body) newView(f *mapped.File) *view {
	v := &view{File: f, probe: probe.NewParts(f.Header.K, f.Header.Seed, f.Body), stages: stagesOf(&f.Header)}
	if last := len(v.stages) - 1; f.Writable() {
		v.room = newRoom(f.Body, v.last(), stageShape(&f.Header, last), b.firstCapacity()<<last)
	}
	return v
}

func (v *view) last() probe.Part { return v.stages[len(v.stages)-1] }

// catchUp returns a view of the file as it is now.
func (b *body) catchUp() (*view, error) {
	for {
		v := b.latest.Load()
		f, err := b.CatchUp()
		if err != nil || f == v.File {
			return v, err
		}
		if next := b.newView(f); b.latest.CompareAndSwap(v, next) {
			b.trouble.Set(nil) // Another writer may have grown it.
			return next, nil
		}
	}
}

// read calls fn under the guard, with a view that has every key added before the call.
func (b *body) read(fn func(v *view)) error {
	for v := b.latest.Load(); ; {
		outdated := false
		err := v.Read(func() error {
			if outdated = v.Outdated(); !outdated {
				fn(v)
			}
			return v.CheckMark()
		})
		if err != nil || !outdated {
			return err
		}
		if v, err = b.catchUp(); err != nil {
			return err
		}
	}
}

// Has implements filter.Body.
func (b *body) Has(key []byte) (found bool, err error) {
	v := b.latest.Load()
	h := v.probe.Hash(key)
	v.probe.Prefetch(h, v.stages) // They load while the guard goes up.
	err = b.read(func(v *view) { found = v.probe.Has(h, v.stages) })
	return found && err == nil, err
}

// HasMany implements filter.Body.
func (b *body) HasMany(keys [][]byte, found []bool) error {
	var buf filter.Hashes
	hashes := buf.Of(&b.latest.Load().probe, keys)
	return b.read(func(v *view) {
		defer v.EndBatch(filter.BeginBatch(v.File, hashes, v.stages), len(hashes)*len(v.stages))
		v.probe.HasMany(hashes, v.stages, found)
	})
}
