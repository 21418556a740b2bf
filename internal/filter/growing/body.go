package growing

import (
	"fmt"
	"math/bits"
	"sync"
	"sync/atomic"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/filter"
	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/probe"
)

// body is an open growing filter. Only its last stage takes adds.
type body struct {
	*mapped.Growing
	latest atomic.Pointer[view]
	limits func() limits

	growing sync.Mutex
	retryAt atomic.Int64 // since started, after a growth that failed
	trouble filter.Trouble
}

// A view is the stages that the file had at one time.
type view struct {
	*mapped.File
	probe  probe.Parts
	stages []probe.Part
	// A writer looks at the last stage whenever its stripe of the item count passes a multiple of 1<<lookShift.
	lookShift uint
	full      atomic.Bool
}

func open(f *mapped.File) filter.Body {
	b := &body{Growing: mapped.NewGrowing(f), limits: sync.OnceValue(func() limits { return limitsOf(&f.Header) })}
	b.latest.Store(newView(f))
	return b
}

func newView(f *mapped.File) *view {
	v := &view{File: f, probe: probe.NewParts(f.Header.K, f.Header.Seed, f.Body), stages: stagesOf(&f.Header)}
	// A stage holds about 0.7 m/k keys, so this is a few hundred looks for each.
	v.lookShift = uint(bits.Len64(v.last().Pages * probe.PageCells / uint64(f.Header.K) / 1024))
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
		if next := newView(f); b.latest.CompareAndSwap(v, next) {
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

// Add implements filter.Body.
func (b *body) Add(key []byte) (bool, error) {
	isNew := []bool{true}
	err := b.add([]probe.Hash{b.latest.Load().probe.Hash(key)}, isNew)
	return isNew[0] && err == nil, err
}

// AddMany implements filter.Body.
func (b *body) AddMany(keys [][]byte, isNew []bool) error {
	var buf filter.Hashes
	hashes := buf.Of(&b.latest.Load().probe, keys)
	for i := range isNew {
		isNew[i] = true
	}
	for {
		// A small stage takes few keys at a time, or many writers could overfill it before one looks.
		n := min(len(hashes), 16<<min(b.latest.Load().lookShift, 4))
		if err := b.add(hashes[:n], isNew[:n]); err != nil {
			clear(isNew)
			return err
		}
		if n == len(hashes) {
			return nil
		}
		hashes, isNew = hashes[n:], isNew[n:]
	}
}

// add adds the keys whose isNew is set, and clears it for those that are not new.
//
// A key that no earlier stage has is claimed in the last. If the file has grown
// meanwhile, a rival may have missed that claim and made its own in the next stage. So
// the winner must go on, and win there too. TestEveryInterleaving checks a model of this.
func (b *body) add(hashes []probe.Hash, isNew []bool) error {
	v := b.latest.Load()
	for seen := 0; ; { // the stages that have been dealt with
		b.growIfFull(v)
		outdated := false
		err := v.Write(func() error {
			if outdated = v.Outdated(); outdated {
				return nil
			}
			won := v.claim(hashes, isNew, seen)
			seen = len(v.stages)
			if outdated = won > 0 && v.Outdated(); !outdated {
				b.count(v, won)
			}
			return v.CheckMark()
		})
		if err != nil {
			return err
		}
		if !outdated {
			b.growIfFull(v) // A writer that adds one key and leaves must grow it too.
			return nil
		}
		if v, err = b.catchUp(); err != nil {
			return err
		}
		if seen >= len(v.stages) {
			return v.WrapPath(fmt.Errorf("%w: it had more stages a moment ago", format.ErrChanged))
		}
	}
}

// claim is one round of add, over the stages from seen on. It returns how many keys are new so far.
func (v *view) claim(hashes []probe.Hash, isNew []bool, seen int) (won int) {
	earlier, last := v.stages[seen:len(v.stages)-1], v.last()
	if len(hashes) == 1 {
		v.probe.Prefetch(hashes[0], v.stages[seen:])
		isNew[0] = isNew[0] && !v.probe.Has(hashes[0], earlier) && v.probe.Add(hashes[0], last)
		return probe.Count(isNew[0])
	}
	defer v.EndBatch(filter.BeginBatch(v.File, hashes, v.stages), len(hashes)*len(v.stages))
	var old [filter.MaxBatch]bool
	v.probe.HasMany(hashes, earlier, old[:])
	var (
		fresh filter.Hashes
		wins  [filter.MaxBatch]bool
	)
	n := 0
	for i, h := range hashes {
		isNew[i], fresh[n] = isNew[i] && !old[i], h
		n += probe.Count(isNew[i])
	}
	v.probe.AddMany(fresh[:n], last, wins[:])
	n = 0
	for i := range hashes {
		if isNew[i] {
			isNew[i], n = wins[n], n+1
			won += probe.Count(isNew[i])
		}
	}
	return won
}
