package filter

import (
	"errors"
	"sync/atomic"
	"time"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/probe"
)

// A Chain is an open file that consists of stages and can grow. V is the state that the family keeps for each view.
type Chain[V any] struct {
	*mapped.Growing
	// Trouble holds the reason why the last growth failed, until the file grows or no longer needs to.
	Trouble Trouble

	latest  atomic.Pointer[View[V]]
	prepare func(*View[V])
	retryAt atomic.Int64 // when a failed growth may be retried, as a time.Duration since started
}

// A View is a mapping of the file at one length, with the stages that it had then. Own is the family's state for the view.
type View[V any] struct {
	*mapped.File
	Stages []probe.Part
	Own    V
}

var started = time.Now()

// Start takes ownership of f. If prepare is not nil, it is called to set the Own field of each new view.
func (c *Chain[V]) Start(f *mapped.File, prepare func(*View[V])) {
	c.Growing, c.prepare = mapped.NewGrowing(f), prepare
	c.latest.Store(c.viewOf(f))
}

func (c *Chain[V]) viewOf(f *mapped.File) *View[V] {
	v := &View[V]{File: f, Stages: StagesOf(&f.Header)}
	if c.prepare != nil {
		c.prepare(v)
	}
	return v
}

// View returns the longest view that has been mapped so far. It may be outdated.
func (c *Chain[V]) View() *View[V] { return c.latest.Load() }

// Refresh returns an up-to-date view, mapping the file again if it has grown.
func (c *Chain[V]) Refresh() (*View[V], error) {
	for {
		v := c.latest.Load()
		f, err := c.CatchUp()
		if err != nil || f == v.File {
			return v, err
		}
		if next := c.viewOf(f); c.latest.CompareAndSwap(v, next) {
			c.Trouble.Set(nil) // The file has grown, perhaps through another writer.
			return next, nil
		}
	}
}

// Read calls fn under the guard, with a view that has every key added before the call.
func (c *Chain[V]) Read(fn func(v *View[V])) error {
	for v := c.View(); ; {
		outdated, err := v.Ask(func() (outdated bool, err error) {
			if outdated = v.Outdated(); !outdated {
				fn(v)
			}
			return outdated, v.CheckMark()
		})
		if err != nil || !outdated {
			return err
		}
		if v, err = c.Refresh(); err != nil {
			return err
		}
	}
}

// TryToGrow adds a stage after the last stage of v, unless another writer has already done so. It
// records any failure in Trouble.
func (c *Chain[V]) TryToGrow(v *View[V]) error {
	err := c.Grow(v.File)
	if err == nil || errors.Is(err, format.ErrSealed) { // The next write will report that the file is sealed.
		return nil
	}
	c.Trouble.Set(err)
	c.retryAt.Store(int64(time.Since(started) + RetryAfter))
	return err
}

// CurrentTrouble returns why the file cannot grow. It first forgets a failure that no longer matters: another writer
// has grown the file, or hasRoom reports that keys have left the last stage.
func (c *Chain[V]) CurrentTrouble(hasRoom func(*View[V]) (bool, error)) error {
	if c.Trouble.Err() == nil {
		return nil
	}
	if v, err := c.Refresh(); err == nil {
		if yes, err := hasRoom(v); yes && err == nil {
			c.Trouble.Set(nil)
		}
	}
	return c.Trouble.Err()
}

// MayRetry reports whether enough time has passed since the last failed growth to try again.
func (c *Chain[V]) MayRetry() bool { return time.Since(started) >= time.Duration(c.retryAt.Load()) }

// StagesOf returns the positions of a file's stages in its body. Each stage is followed by one end page.
func StagesOf(h *format.Header) []probe.Part {
	stages := make([]probe.Part, h.Growth&0xff+1)
	var first uint64
	for i := range stages {
		stages[i] = probe.Part{First: first, Pages: h.M / probe.PageCells << i}
		first += (stages[i].Pages + 1) * mapped.BlockWords
	}
	return stages
}

// StageCells returns the total number of cells in all the stages of a file.
func StageCells(h *format.Header) uint64 { return h.M<<(h.Growth&0xff+1) - h.M }
