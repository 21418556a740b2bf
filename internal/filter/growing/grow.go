package growing

import (
	"errors"
	"math/rand/v2"
	"time"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/filter"
	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/probe"
	"github.com/bitstore/bitstore/internal/words"
)

// limits say when a stage is full.
type limits struct {
	firstCapacity uint64
	pageBits      uint64 // that are set in a page, on average, at capacity
}

func limitsOf(h *format.Header) limits {
	first := stageShape(h, 0)
	capacity := FirstCapacity(first, h.FPRate)
	return limits{capacity, uint64(first.FillAt(capacity) * probe.PageCells)}
}

// count notes n new keys in the last stage of v, and now and then looks whether that
// is full. The item count only says when to look: a kill may leave it short. It is
// shared, so that many short-lived writers look as often as one. count needs the guard.
func (b *body) count(v *view, n int) {
	if n == 0 {
		return
	}
	items := v.AddItems(int64(n))
	if items>>v.lookShift != (items-uint64(n))>>v.lookShift && !v.full.Load() && b.mayGrow() && b.isFull(v) {
		v.full.Store(true)
	}
}

// isFull judges the last stage of v by some of its pages. It mostly needs only one. It needs the guard.
func (b *body) isFull(v *view) bool {
	const sample = 32
	stage, limit := v.last(), b.limits().pageBits
	first, set := rand.Uint64N(stage.Pages), uint64(0)
	for i := range min(stage.Pages, sample) {
		page := (first + i) % stage.Pages
		set += words.Count(v.Body[stage.First+page*mapped.BlockWords:][:mapped.BlockWords])
		if set+limit/16 < (i+1)*limit {
			return false
		}
	}
	return set >= min(stage.Pages, sample)*limit
}

var started = time.Now()

func (b *body) mayGrow() bool {
	retry := b.retryAt.Load()
	return retry == 0 || time.Since(started) >= time.Duration(retry)
}

// growIfFull adds a stage if the last one of v was found full. Every add of this handle
// comes here first, and so waits for the growth, and does not overfill that stage. If
// the file cannot grow, adds go on in the stage that there is.
func (b *body) growIfFull(v *view) {
	if !v.full.Load() {
		return
	}
	b.growing.Lock()
	defer b.growing.Unlock()
	if !v.full.Load() {
		return
	}
	err := b.Grow(v.File)
	if errors.Is(err, format.ErrSealed) { // It needs no more room.
		err = nil
	}
	if b.trouble.Set(err); err != nil {
		b.retryAt.Store(int64(time.Since(started) + filter.RetryAfter))
	}
	v.full.Store(false)
}
