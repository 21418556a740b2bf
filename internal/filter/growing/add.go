package growing

import (
	"fmt"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/filter"
	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/probe"
)

// Add implements filter.Body.
func (b *body) Add(key []byte) (bool, error) {
	isNew := []bool{true}
	err := b.add([]probe.Hash{b.View().Own.probe.Hash(key)}, isNew, 0)
	return isNew[0] && err == nil, err
}

// AddMany implements filter.Body. If it fails partway, the results for the keys before the failure are valid.
func (b *body) AddMany(keys [][]byte, isNew []bool) error {
	var buf filter.Hashes
	return b.addChunks(buf.Of(&b.View().Own.probe, keys), isNew, 0)
}

// addChunks adds any number of keys, in chunks that are small enough for the last stage.
func (b *body) addChunks(hashes []probe.Hash, isNew []bool, checked int) error {
	for i := range isNew {
		isNew[i] = true
	}
	for {
		n := min(len(hashes), filter.MaxBatch)
		if room := b.View().Own.room; room != nil {
			n = min(n, room.chunk())
		}
		if err := b.add(hashes[:n], isNew[:n], checked); err != nil {
			clear(isNew)
			return err
		}
		if n == len(hashes) {
			return nil
		}
		hashes, isNew = hashes[n:], isNew[n:]
	}
}

// add adds each key whose isNew is true, and clears isNew for those that are not new. It skips the first checked
// stages. The caller must have searched those already, at a time when none of them was the last stage.
//
// A key that is in no earlier stage is claimed in the last stage. If the file has grown meanwhile, another writer may
// have missed that claim, and claimed the key in the next stage. So a writer that wins must continue, and win in the
// new stage too. The tests in interleaved_test.go check this.
func (b *body) add(hashes []probe.Hash, isNew []bool, checked int) error {
	v := b.View()
	for seen := checked; ; { // seen is the number of stages that have been processed.
		var done, outdated bool
		err := v.Write(func() error {
			if outdated = v.Outdated(); outdated || b.shouldGrow(v) {
				return nil
			}
			won, hadRoom := claim(v, hashes, isNew, seen)
			if !hadRoom {
				return nil
			}
			seen = len(v.Stages)
			if outdated = won > 0 && v.Outdated(); !outdated {
				count(v, won)
				done = true
			}
			return v.CheckMark()
		})
		if err == nil && !done && !outdated {
			// KeepRate may fail the call only before the first claim. A later error would hide that a key was new.
			err = b.grow(v, v.Options.KeepRate && seen == checked)
		}
		if err != nil || done {
			return err
		}
		if v, err = b.Refresh(); err != nil {
			return err
		}
		if seen >= len(v.Stages) {
			return v.WrapPath(fmt.Errorf("%w: it had more stages a moment ago", format.ErrChanged))
		}
	}
}

// claim runs one round of add, over the stages from index seen on. It returns the number of keys that still count as
// new. If the last stage has no room for the keys, claim sets no bits, and hadRoom is false.
func claim(v *view, hashes []probe.Hash, isNew []bool, seen int) (won int, hadRoom bool) {
	if len(hashes) == 1 {
		return claimOne(v, hashes[0], &isNew[0], seen)
	}
	return claimMany(v, hashes, isNew, seen)
}

// claimOne is claim for a single key. It spares Add the buffers and loops of a batch.
func claimOne(v *view, h probe.Hash, isNew *bool, seen int) (won int, hadRoom bool) {
	own, last := &v.Own, len(v.Stages)-1
	own.probe.Prefetch(h, v.Stages[seen:])
	if *isNew = *isNew && (seen == last || !own.probe.Has(h, v.Stages[seen:last])); !*isNew {
		return 0, true
	}
	reserved := own.room.weigh(h)
	if reserved != 0 && isInLast(v, h) {
		reserved = 0
	}
	if !own.room.reserve(reserved) {
		return 0, false
	}
	if *isNew = own.probe.Add(h, v.Stages[last]); !*isNew {
		own.room.release(reserved)
	}
	return probe.Count(*isNew), true
}

// isInLast reports whether the last stage has a key. No room is reserved for such a key, because adding a known key
// must not write anything.
func isInLast(v *view, h probe.Hash) bool { return v.Own.probe.Has(h, v.Stages[len(v.Stages)-1:]) }

func claimMany(v *view, hashes []probe.Hash, isNew []bool, seen int) (won int, hadRoom bool) {
	defer v.EndBatch(filter.BeginBatch(v.File, mapped.Writing, hashes, v.Stages[seen:]), len(hashes)*len(v.Stages[seen:]))
	var (
		old, wins [filter.MaxBatch]bool
		fresh     filter.Hashes
	)
	v.Own.probe.HasMany(hashes, v.Stages[seen:len(v.Stages)-1], old[:])
	n := 0
	for i, h := range hashes {
		isNew[i], fresh[n] = isNew[i] && !old[i], h
		n += probe.Count(isNew[i])
	}
	if won, hadRoom = claimInLast(v, fresh[:n], wins[:n]); !hadRoom {
		return 0, false
	}
	n = 0
	for i := range hashes {
		if isNew[i] {
			isNew[i], n = wins[n], n+1
		}
	}
	return won, true
}

// claimInLast reserves room for keys in the last stage, and then sets their bits there.
func claimInLast(v *view, hashes []probe.Hash, wins []bool) (won int, hadRoom bool) {
	var reserved uint64
	for _, h := range hashes {
		if weight := v.Own.room.weigh(h); weight != 0 && !isInLast(v, h) {
			reserved += weight
		}
	}
	if !v.Own.room.reserve(reserved) {
		return 0, false
	}
	v.Own.probe.AddMany(hashes, v.Stages[len(v.Stages)-1], wins)
	for i, h := range hashes {
		if wins[i] { // If a Reset came in between, a key can be new although no room was reserved for it.
			won, reserved = won+1, reserved-min(reserved, v.Own.room.weigh(h))
		}
	}
	v.Own.room.release(reserved)
	return won, true
}

// count adds n new keys to the file's item count, and calls measure each time that the count passes a multiple of
// measureEvery. All writers share the count, so many short-lived writers measure as often as one long-lived writer
// would.
func count(v *view, n int) {
	if n > 0 && v.AddItems(int64(n))&(v.Own.room.measureEvery()-1) < uint64(n) {
		v.Own.room.measure()
	}
}
