package bloomfile

import (
	"fmt"
	"slices"

	"github.com/zeebo/xxh3"

	"github.com/bitstore/bitstore/internal/mapped"
)

// An extent is where a bucket lies in the spool.
type extent struct {
	offset int64
	words  int
	sum    uint64
}

var errSpoiled = fmt.Errorf("%w: it does not hold what was written", ErrCorrupt)

func spoolFailure(path string, err error) error {
	return mapped.WrapPath(path, fmt.Errorf("temporary file beside it: %w", err))
}

func (f *filler) spill(r int, marks []uint64) {
	offset, err := f.spool.Append(mapped.Bytes(marks))
	if err != nil {
		err = spoolFailure(f.path, err)
		f.failed.CompareAndSwap(nil, &err)
		return
	}
	region, sum := &f.regions[r], xxh3.Hash(mapped.Bytes(marks))
	region.mu.Lock()
	defer region.mu.Unlock()
	region.spilled = append(region.spilled, extent{offset, len(marks), sum})
}

// unspill fills and writes the regions, each core in memory of its own.
func (f *filler) unspill() error {
	parts := make([]*mapped.Scratch, mapped.Workers())
	defer func() {
		for _, part := range parts {
			if part != nil {
				part.Free()
			}
		}
	}()
	return mapped.Parallel(f.spans, func(worker int, s mapped.Span) (err error) {
		r := int(s.From >> f.shift)
		if len(f.regions[r].spilled) == 0 && !slices.ContainsFunc(f.lanes, func(l *lane) bool { return len(l.buckets[r]) > 0 }) {
			return nil
		}
		if parts[worker] == nil {
			if parts[worker], err = mapped.NewScratch(1<<f.shift, true); err != nil {
				return mapped.WrapPath(f.path, err)
			}
		}
		part := parts[worker].Words[:s.To-s.From]
		defer clear(part)
		if err := f.replay(f.regions[r].spilled, part, s.From); err != nil {
			return spoolFailure(f.path, err)
		}
		f.leftovers(r, part, s.From)
		for c := range mapped.Chunks(mapped.Only(s)) {
			if err := f.draft.WriteBody(c.From, part[c.From-s.From:c.To-s.From]); err != nil {
				return err
			}
		}
		return nil
	})
}

// replay applies spilled buckets to part, while the disk reads the next few.
func (f *filler) replay(spilled []extent, part []uint64, firstWord uint64) error {
	const ahead = 16
	var marks []uint64
	for i := -ahead; i < len(spilled); i++ {
		if i+ahead < len(spilled) {
			f.spool.Fetch(spilled[i+ahead].offset, 8*spilled[i+ahead].words)
		}
		if i < 0 {
			continue
		}
		marks = slices.Grow(marks[:0], spilled[i].words)[:spilled[i].words]
		if _, err := f.spool.ReadAt(mapped.Bytes(marks), spilled[i].offset); err != nil {
			return err
		}
		// The kernels check no bounds, and a lost mark would be a lost key.
		if xxh3.Hash(mapped.Bytes(marks)) != spilled[i].sum {
			return errSpoiled
		}
		f.apply(part, firstWord, marks)
	}
	return nil
}
