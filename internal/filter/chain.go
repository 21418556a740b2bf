package filter

import (
	"errors"
	"sync/atomic"
	"time"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/probe"
)

// A Chain is an open file of a kind that grows. The family keeps a V for each length of the file.
type Chain[V any] struct {
	*mapped.Growing
	// Trouble is why the file could not grow, until it does.
	Trouble Trouble

	latest  atomic.Pointer[View[V]]
	prepare func(*View[V])
	retryAt atomic.Int64 // since started, after a growth that failed
}

// A View is the stages that a file had at one time.
type View[V any] struct {
	*mapped.File
	Stages []probe.Part
	Own    V
}

var started = time.Now()

// Start takes over f. prepare, unless it is nil, fills in the Own of each new view.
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

// View returns the longest view so far. It may be outdated.
func (c *Chain[V]) View() *View[V] { return c.latest.Load() }

// Refresh returns a view of the file as it is now.
func (c *Chain[V]) Refresh() (*View[V], error) {
	for {
		v := c.latest.Load()
		f, err := c.CatchUp()
		if err != nil || f == v.File {
			return v, err
		}
		if next := c.viewOf(f); c.latest.CompareAndSwap(v, next) {
			c.Trouble.Set(nil) // Another writer may have grown it.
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

// TryToGrow adds a stage after the last one of v, unless that has been done. It keeps a failure as Trouble.
func (c *Chain[V]) TryToGrow(v *View[V]) error {
	err := c.Grow(v.File)
	if err == nil || errors.Is(err, format.ErrSealed) { // The next write reports the seal.
		return nil
	}
	c.Trouble.Set(err)
	c.retryAt.Store(int64(time.Since(started) + RetryAfter))
	return err
}

// MayRetry reports whether the last growth that failed has been left alone for long enough.
func (c *Chain[V]) MayRetry() bool { return time.Since(started) >= time.Duration(c.retryAt.Load()) }

// StagesOf returns where the stages of a file lie. Each is followed by one page that ends it.
func StagesOf(h *format.Header) []probe.Part {
	stages := make([]probe.Part, h.Growth&0xff+1)
	var first uint64
	for i := range stages {
		stages[i] = probe.Part{First: first, Pages: h.M / probe.PageCells << i}
		first += (stages[i].Pages + 1) * mapped.BlockWords
	}
	return stages
}

// StageCells returns the cells in all the stages of a file.
func StageCells(h *format.Header) uint64 { return h.M<<(h.Growth&0xff+1) - h.M }
