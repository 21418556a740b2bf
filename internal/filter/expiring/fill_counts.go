package expiring

import (
	"cmp"
	"math"
	"time"

	"github.com/bitstore/bitstore/internal/filter"
	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/probe"
	"github.com/bitstore/bitstore/internal/words"
)

// CountFill implements filter.Body.
func (b *body) CountFill(pages uint64) (filter.FillCounts, error) {
	h, err := b.Current()
	if err != nil {
		return filter.FillCounts{}, err
	}
	m := b.readTime()
	slots, expiries, err := b.oldestFirst(&m)
	if err != nil {
		return filter.FillCounts{}, err
	}
	// The slots that expire after the current time slice received their keys within one window. Those are the recent
	// slots, whose keys are compared with the capacity.
	counts, err := b.count(slots, cmp.Or(pages, math.MaxUint64),
		func(i int) bool { return expiries[i] > m.now },
		func(i int) bool { return expiries[i] > (m.period+1)*b.slice })
	if err != nil {
		return filter.FillCounts{}, err
	}
	shape := filter.ShapeOf(&h)
	c := filter.FillCounts{Header: h, Kernel: probe.Kernel(), Trouble: b.trouble.Err()}
	for i, set := range counts.each {
		part := filter.Part{Fill: filter.FillOf(shape, set), Cells: h.M, Capacity: h.Capacity}
		if expiries[i] != 0 {
			part.Until = time.Unix(0, int64(min(expiries[i], math.MaxInt64)))
		}
		if expiries[i] > m.now {
			c.Rate += part.Rate
		}
		c.Parts, c.SetCells = append(c.Parts, part), c.SetCells+set
	}
	// A key has the same positions in every slot, so the rate of the slots' union is also an upper bound.
	live, recent := filter.FillOf(shape, counts.live), filter.FillOf(shape, counts.recent)
	c.Keys, c.Rate = live.Keys, min(c.Rate, live.Rate)
	capacity := float64(h.Capacity)
	noise := 4 * capacity / math.Sqrt(max(capacity*counts.share, 1))
	c.OverCapacity = float64(recent.Keys) > capacity+noise || c.Rate > 1.25*h.FPRate
	return c, nil
}

// MayBeOverCapacity implements filter.Body.
func (b *body) MayBeOverCapacity() bool {
	c, err := b.CountFill(16)
	return err == nil && (c.Trouble != nil || c.OverCapacity || c.Keys > c.Header.Capacity/8*7)
}

// oldestFirst returns the slots, oldest first, and the time at which each expires.
func (b *body) oldestFirst(m *clockReading) (slots []probe.Part, expiries []instant, err error) {
	err = b.Read(func() error {
		h := b.head()
		if h.inPeriod(m.period) { // Another writer may have rotated the ring.
			b.trouble.Set(nil)
		}
		slot := b.slotOf(h)
		for range b.slots {
			slot = b.after(slot)
			slots, expiries = append(slots, b.slots[slot]), append(expiries, b.expiry(slot, m))
		}
		return nil
	})
	return slots, expiries, err
}

// slotCounts holds the number of set bits in each slot, in the union of the live slots, and in the union of the recent slots.
type slotCounts struct {
	each         []uint64
	live, recent uint64
	share        float64 // the fraction of each slot that was read
}

// count counts the set bits in the first pages of each slot, and scales the counts to the size of a whole slot.
func (b *body) count(slots []probe.Part, pages uint64, isLive, isRecent func(i int) bool) (slotCounts, error) {
	pages = min(pages, slots[0].Pages)
	c := slotCounts{each: make([]uint64, len(slots)), share: float64(pages) / float64(slots[0].Pages)}
	step := min(pages, 64) * mapped.BlockWords
	buf := make([]uint64, 3*step)
	for at := uint64(0); at < pages*mapped.BlockWords; at += step {
		n := min(step, pages*mapped.BlockWords-at)
		one, live, recent := buf[:n], buf[step:][:n], buf[2*step:][:n]
		clear(buf[step:])
		for i, slot := range slots {
			if err := b.CopyBody(slot.First+at, one); err != nil {
				return c, err
			}
			c.each[i] += words.Count(one)
			if isLive(i) {
				words.Or.Apply(live, one)
			}
			if isRecent(i) {
				words.Or.Apply(recent, one)
			}
		}
		c.live, c.recent = c.live+words.Count(live), c.recent+words.Count(recent)
	}
	scale := func(n uint64) uint64 { return min(uint64(float64(n)/c.share), b.Header.M) }
	for i, n := range c.each {
		c.each[i] = scale(n)
	}
	c.live, c.recent = scale(c.live), scale(c.recent)
	return c, nil
}
