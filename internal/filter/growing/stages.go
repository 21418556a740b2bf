// Package growing implements growing filters: a chain of paged Bloom filters in one file. This is the scalable Bloom
// filter of Almeida, Baquero, Preguiça and Hutchison (2007), with one difference. A file has at most 32 stages, so
// every stage can have the same false-positive rate, and therefore the same k. docs/format.md specifies the file.
//
// # Terms
//
//   - A stage is one filter of the chain, and is twice as large as the one before. Only the last stage receives adds.
//   - A view is a mapping of the file at one length, with the stages that the file had then. It is outdated once the
//     file has grown.
//   - A stage's tally is a word in the file that counts the keys in that stage.
//   - To claim a key in a stage is to set its bits there, as a [probe.Claim] does. The writer wins if the key was new
//     to that stage. This is unrelated to the claims of a TTL filter.
//   - The guard is package mapped's protection against page faults.
package growing

import (
	"cmp"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/filter"
	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/probe"
	"github.com/bitstore/bitstore/internal/probe/sizing"
)

// Family implements the kind format.Growing.
var Family = filter.Family{Size: size, Rate: rate, Cells: filter.StageCells, Open: open}

const (
	// share is the fraction of the filter's false-positive rate that each stage may use. A file has at most 32 stages,
	// so 8/40 of the rate remains as a margin for stages that receive more keys than their capacity.
	share = 1.0 / 40

	// samplePages is the number of a stage's pages that is enough for a rough estimate of its false-positive rate.
	samplePages = 32

	defaultCapacity = 100_000
)

func size(h *format.Header, cells uint64, hashes int) error {
	h.Capacity = cmp.Or(h.Capacity, defaultCapacity)
	return filter.SizeParts(h, cells, hashes, share)
}

// FirstCapacity returns the capacity of the first stage, given that stage's shape and the false-positive rate of the
// whole filter. A stage is a whole number of pages, so the result may exceed the capacity that was requested.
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
		c = filter.FillCounts{Kernel: probe.Kernel(), Trouble: b.CurrentTrouble(hasRoom)}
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
