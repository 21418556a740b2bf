package mmbits

import (
	"github.com/bitstore/bitstore/internal/atom"
	"github.com/bitstore/bitstore/internal/words"
)

// A Bitmap is an exact set of the integers, or IPv4 addresses, in a range: one bit
// for each, whether it is in the set or not.
//
// Get one from [OpenOrCreate] to share between processes, from [Open] to ask a
// file that a [Builder] made, or from [New] for one in memory. Every method may be
// called from any number of goroutines at once. Close it when done: that syncs it.
//
// Writing a value outside the range is [ErrOutOfRange]; asking about one is no
// error, and it is absent. When a call returns an error, its answer means nothing.
type Bitmap struct {
	handle
	ranks *lazyIndex
}

// Seal checksums the file and makes it unchangeable, in place; the handle then
// serves reads. While another handle is open for writing, the error is [ErrBusy].
func (b *Bitmap) Seal() error {
	err := b.handle.Seal()
	if err == nil {
		b.ranks.sealed.Store(true)
	}
	return err
}

// Has reports whether v is in the set.
func (b *Bitmap) Has(v int64) (bool, error) {
	n, err := b.load(v)
	return n != 0, err
}

// Set adds v. Of all who race to add it, in any process, exactly one is told
// that it changed. Adding a value that is there writes nothing.
func (b *Bitmap) Set(v int64) (changed bool, err error) {
	old, err := b.edit(v, setBit)
	return old == 0 && err == nil, err
}

// Clear removes v. Of all who race to remove it, exactly one is told that it changed.
func (b *Bitmap) Clear(v int64) (changed bool, err error) {
	old, err := b.edit(v, clearBit)
	return old != 0 && err == nil, err
}

// Flip adds v if it is absent and removes it otherwise. It reports whether that left v in the set.
func (b *Bitmap) Flip(v int64) (nowSet bool, err error) {
	old, err := b.edit(v, flipBit)
	return old == 0 && err == nil, err
}

func setBit(_ words.Width, body []uint64, i uint64) (old uint64, moved int64) {
	return editBit(words.Or, body, i)
}

func clearBit(_ words.Width, body []uint64, i uint64) (old uint64, moved int64) {
	return editBit(words.AndNot, body, i)
}

func flipBit(_ words.Width, body []uint64, i uint64) (old uint64, moved int64) {
	return editBit(words.Xor, body, i)
}

func editBit(op words.Op, body []uint64, i uint64) (old uint64, moved int64) {
	old, now := op.MergeWord(&body[i/64], 1<<(i%64))
	old, now = old>>(i%64)&1, now>>(i%64)&1
	return old, int64(now - old)
}

// HasMany stores in found[i] whether vs[i] is in the set. It is several times
// faster than a loop, since its waits for memory overlap.
func (b *Bitmap) HasMany(vs []int64, found []bool) error {
	if err := b.checkRoom(len(vs), len(found)); err != nil {
		return err
	}
	return b.file.Read(func() error {
		var g group
		body, size := b.file.Body, b.size
		for cells := b.nextGroup(&g, vs); len(cells) > 0; cells = b.nextGroup(&g, vs) {
			found := found[g.at:][:len(cells)]
			for i, cell := range cells {
				found[i] = cell < size && atom.Load(&body[cell/64])>>(cell%64)&1 != 0
			}
		}
		return nil
	})
}

// SetMany is Set for each of vs in order, with the results in changed unless
// that is nil. If a value is out of range, none is added.
func (b *Bitmap) SetMany(vs []int64, changed []bool) error { return b.writeMany(vs, changed, true) }

// ClearMany is to Clear what SetMany is to Set.
func (b *Bitmap) ClearMany(vs []int64, changed []bool) error { return b.writeMany(vs, changed, false) }

func (b *Bitmap) writeMany(vs []int64, changed []bool, set bool) error {
	return b.file.Write(func() error {
		err := b.checkBatch(vs, changed != nil, len(changed))
		if err != nil {
			return err
		}
		var g group
		var unwanted [groupSize]bool
		for cells := b.nextGroup(&g, vs); len(cells) > 0 && err == nil; cells = b.nextGroup(&g, vs) {
			results := unwanted[:]
			if changed != nil {
				results = changed[g.at:]
			}
			err = b.finishWrite(writeBits(b.file.Body, cells, results, set))
		}
		return err
	})
}

// writeBits sets or clears cells, and returns by how much the count of set bits moved.
func writeBits(body, cells []uint64, changed []bool, set bool) (moved int64) {
	for i, cell := range cells {
		word, bit := &body[cell/64], uint64(1)<<(cell%64)
		old := atom.Load(word)
		for (old&bit != 0) != set && !atom.CompareAndSwap(word, old, old^bit) {
			old = atom.Load(word)
		}
		if changed[i] = (old&bit != 0) != set; changed[i] {
			moved++
		}
	}
	if !set {
		return -moved
	}
	return moved
}
