package mmbits

import (
	"github.com/bitstore/bitstore/internal/atom"
	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/words"
)

// A Bitmap is an exact set of integers, or IPv4 addresses, from a fixed range. It stores one bit
// for every value in the range, whether or not the value is in the set.
//
// Use [OpenOrCreate] to share a bitmap between processes, [Open] to query a file that a [Builder]
// created, or [New] for a bitmap in memory. Every method may be called from any number of
// goroutines at once. Call Close when you are done, which also syncs the file.
//
// Writing a value outside the range returns [ErrOutOfRange]. Looking up such a value is not an
// error, and reports it absent. When a call returns an error, ignore its other results.
type Bitmap struct {
	handle
	ranks *lazyIndex
}

// Seal adds a checksum to the file and makes it immutable, in place. The handle can still be used
// for reads. Seal does nothing if the file is already sealed.
//
// It returns [ErrBusy] while another handle has the file open for writing, [ErrReadOnly] on a
// read-only handle of a live file, and [io/fs.ErrInvalid] for a bitmap from [New], which has no
// file.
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

// Set adds v, and reports whether it was absent. If several callers race to add v, in any
// processes, exactly one of them gets true. Adding a value that is already present writes nothing.
func (b *Bitmap) Set(v int64) (changed bool, err error) {
	old, err := b.edit(v, setBit)
	return old == 0 && err == nil, err
}

// Clear removes v, and reports whether it was present. If several callers race to remove v, exactly
// one of them gets true.
func (b *Bitmap) Clear(v int64) (changed bool, err error) {
	old, err := b.edit(v, clearBit)
	return old != 0 && err == nil, err
}

// Flip adds v if it is absent, and removes it otherwise. It reports whether v is now in the set.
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

// HasMany stores in found[i] whether vs[i] is in the set. It is several times faster than calling
// Has in a loop, because it overlaps the waits for memory.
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

// SetMany calls Set for each of vs in order, and stores the results in changed, which may be nil.
// If any value is out of range, no value is added.
func (b *Bitmap) SetMany(vs []int64, changed []bool) error { return b.writeMany(vs, changed, true) }

// ClearMany is like SetMany, but calls Clear for each value.
func (b *Bitmap) ClearMany(vs []int64, changed []bool) error { return b.writeMany(vs, changed, false) }

func (b *Bitmap) writeMany(vs []int64, changed []bool, set bool) error {
	return b.file.Write(func() error {
		err := b.checkBatch(vs, changed != nil, len(changed))
		if err != nil {
			return err
		}
		g := group{use: mapped.Writing}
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

// writeBits sets or clears cells, and returns the change in the number of set bits.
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
