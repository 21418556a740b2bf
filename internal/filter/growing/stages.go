// Package growing is the family of filters that grow: a chain of paged Bloom
// filters in one file, each stage twice the last. That is the scalable Bloom
// filter of Almeida, Baquero, Preguiça and Hutchison (2007), but all stages have
// one rate and so one k, since a file has room for only so many.
package growing

import (
	"cmp"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/filter"
	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/probe"
	"github.com/bitstore/bitstore/internal/probe/sizing"
)

// Family serves the kind format.Growing.
var Family = filter.Family{Size: size, Rate: rate, Cells: filter.StageCells, Open: open}

const (
	// share is each stage's part of the rate. A file has at most 32 stages; the
	// rest is for a stage that takes more than its capacity.
	share = 1.0 / 40

	// samplePages is enough of a stage to tell its rate roughly.
	samplePages = 32

	defaultCapacity = 100_000
)

func size(h *format.Header, cells uint64, hashes int) error {
	h.Capacity = cmp.Or(h.Capacity, defaultCapacity)
	return filter.SizeParts(h, cells, hashes, share)
}

// FirstCapacity returns the keys that the first stage takes, given its shape and the
// rate of the whole. It is whole pages, so that may be more than was asked for.
func FirstCapacity(first sizing.Shape, rate float64) uint64 { return first.KeysAt(rate * share) }

func stageShape(h *format.Header, stage int) sizing.Shape {
	return sizing.Shape{Layout: format.Paged, M: h.M << stage, K: h.K}
}

func rate(h *format.Header, keys uint64) (sum float64) {
	capacity := FirstCapacity(stageShape(h, 0), h.FPRate)
	for stage := 0; keys > 0; stage++ {
		n := min(keys, capacity<<stage)
		if stage == probe.MaxParts-1 || h.M<<stage >= 1<<60 {
			n = keys
		}
		sum, keys = sum+stageShape(h, stage).Rate(n), keys-n
	}
	return min(sum, 1)
}

// CountFill implements filter.Body.
func (b *body) CountFill(pages uint64) (c filter.FillCounts, err error) {
	err = b.Do(func(f *mapped.File) (err error) {
		c = filter.FillCounts{Kernel: probe.Kernel(), Trouble: b.Trouble.Err()}
		if c.Header, err = f.Current(); err != nil {
			return err
		}
		for i, stage := range filter.StagesOf(&f.Header) {
			count, err := f.CountCells(filter.SpanOf(stage), pages)
			if err != nil {
				return err
			}
			shape := stageShape(&f.Header, i)
			c.AddPart(filter.Part{Fill: filter.FillOf(shape, count.Set), Cells: shape.M, Capacity: b.firstCapacity() << i})
		}
		c.OverCapacity = c.Trouble != nil || c.Rate > c.Header.FPRate
		return nil //nolint:nilerr // the trouble is part of the answer
	})
	return c, err
}

// MayBeOverCapacity implements filter.Body. Any stage may have been overfilled, not only the last.
func (b *body) MayBeOverCapacity() bool {
	c, err := b.CountFill(samplePages)
	return err == nil && (c.Trouble != nil || c.Rate > c.Header.FPRate/2)
}
