package ttl

import (
	"cmp"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/atom"
	"github.com/bitstore/bitstore/internal/filter"
	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/probe"
)

// Family serves the kind format.TTLFilter.
var Family = filter.Family{Size: size, Rate: rate, Cells: filter.StageCells, Open: open}

const (
	// Rate is an upper bound on the false-positive rate of each stage, where a lookup compares at most 32
	// fingerprints of 32 bits.
	Rate = 1e-8

	// pageCapacity is the number of keys that a page is sized for, which is a load factor of 0.6. At that load, fewer
	// than one add in a billion finds both of its buckets full.
	pageCapacity = 307

	// samplePages is the number of a stage's pages that is enough for a rough estimate of how full it is.
	samplePages = 8

	defaultCapacity = 100_000
)

func size(h *format.Header, cells uint64, hashes int) error {
	h.Capacity = cmp.Or(h.Capacity, defaultCapacity)
	switch {
	case cells != 0 || hashes != 0:
		return errors.New("a TTL filter takes its size from a capacity, not from a number of bits or hashes")
	case h.FPRate != 0 && !(h.FPRate >= Rate && h.FPRate < 1):
		return fmt.Errorf("a TTL filter cannot have the false-positive rate %v: its own is just under %v for each stage in use; leave the rate out", h.FPRate, Rate)
	case h.Capacity > 1<<53:
		return fmt.Errorf("%d keys overflow the largest filter", h.Capacity)
	}
	h.M, h.K, h.FPRate = (h.Capacity+pageCapacity-1)/pageCapacity*probe.PageCells, 2, Rate
	return nil
}

// rateOf returns the false-positive rate of a stage with the given numbers of pages and keys.
func rateOf(pages, keys uint64) float64 {
	return float64(keys) / float64(pages*pageSlots) * 2 * bucketSlots / (1 << 32)
}

func rate(h *format.Header, keys uint64) (sum float64) {
	for pages := h.M / probe.PageCells; keys > 0 && pages < 1<<50; pages *= 2 {
		n := min(keys, pages*pageCapacity)
		sum, keys = sum+rateOf(pages, n), keys-n
	}
	return sum
}

// used counts the slots that hold an unexpired entry.
type used struct{ present, claimed uint64 }

func (u used) all() uint64 { return u.present + u.claimed }

// count counts the used slots of a stage. If pages is not 0, it estimates from a sample of that many pages. The
// caller does not need to be under the guard.
func (v view) count(in probe.Part, pages uint64, now seconds) (used, error) {
	var presents, claims atomic.Uint64
	share, err := v.ScanSample(filter.SpanOf(in), pages, func(_ uint64, slots []uint64) error {
		var n [2]uint64
		for i := range slots {
			e := entry(atom.Load(&slots[i]))
			n[e&present] += uint64(probe.Count(e.expiry() > now))
		}
		claims.Add(n[claimed])
		presents.Add(n[present])
		return nil
	})
	return used{share.Scale(presents.Load()), share.Scale(claims.Load())}, err
}

// CountFill implements filter.Body. A slot that is in use counts as 64 set cells.
func (b *Body) CountFill(pages uint64) (c filter.FillCounts, err error) {
	now, err := b.now()
	if err != nil {
		return c, err
	}
	trouble := b.CurrentTrouble(func(v *filter.View[struct{}]) (bool, error) {
		last := v.Stages[len(v.Stages)-1]
		slots, err := view{v}.count(last, samplePages, now.floor())
		return slots.all() < last.Pages*pageCapacity, err
	})
	err = b.Do(func(f *mapped.File) (err error) {
		v := view{&filter.View[struct{}]{File: f, Stages: filter.StagesOf(&f.Header)}}
		c = filter.FillCounts{Kernel: kernel(), Trouble: trouble}
		if c.Header, err = f.Current(); err != nil {
			return err
		}
		for stage := range v.Stages {
			part, err := v.describe(stage, pages, now.floor())
			if err != nil {
				return err
			}
			c.AddPart(part)
		}
		c.OverCapacity = c.Trouble != nil
		return nil //nolint:nilerr // the trouble is part of the answer
	})
	return c, err
}

func (v view) describe(stage int, pages uint64, now seconds) (filter.Part, error) {
	in := v.Stages[stage]
	part := filter.Part{Cells: in.Pages * probe.PageCells, Capacity: in.Pages * pageCapacity}
	var (
		until   uint64
		drained bool
	)
	err := v.Read(func() error { until, drained = atom.Load(v.until(stage)), v.isDrained(stage, now); return nil })
	if until != 0 {
		part.Until = time.Unix(int64(min(until, uint64(never))), epoch)
	}
	if drained || err != nil {
		return part, err
	}
	slots, err := v.count(in, pages, now)
	part.Fill = filter.Fill{SetCells: 64 * slots.all(), Keys: slots.present, Rate: rateOf(in.Pages, slots.present)}
	return part, err
}

// MayBeOverCapacity implements filter.Body.
func (b *Body) MayBeOverCapacity() bool { return b.Trouble.Err() != nil }
