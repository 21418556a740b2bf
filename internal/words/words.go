// Package words holds the loops that run over the 64-bit words of a file's body: population counts, set operations
// and packed saturating counters.
//
// Words are either private, when only the caller can reach them, or shared, when other goroutines and processes may
// write them concurrently. Each function that writes says which it needs. Those for shared words update each word
// atomically, and never write a word that would not change, so they do not dirty pages needlessly. Functions that
// only read accept both, and see each word as it was at some moment during the call.
//
// Everything runs on the calling goroutine, so a fault on mapped memory can be recovered there under
// [runtime/debug.SetPanicOnFault]. A function that is given two slices works over the length of the first; the second
// must be at least as long.
package words

import (
	"math/bits"

	"github.com/bitstore/bitstore/internal/atom"
)

// An Op combines two sets of bits.
type Op uint8

// The set operations.
const (
	And    Op = iota // in both
	Or               // in either
	Xor              // in exactly one
	AndNot           // in the first only
)

// Word returns a op b.
func (op Op) Word(a, b uint64) uint64 {
	switch op {
	case And:
		return a & b
	case Or:
		return a | b
	case Xor:
		return a ^ b
	default:
		return a &^ b
	}
}

// Count returns the number of set bits in w.
func Count(w []uint64) uint64 { return best.count(w) }

// Count returns the number of set bits in a op b.
func (op Op) Count(a, b []uint64) uint64 { return best.countOp(op, a, b) }

// Apply sets dst to dst op src. dst must be private.
func (op Op) Apply(dst, src []uint64) { best.apply(op, dst, src) }

// FirstNonzero returns the index of the first word of w that is not zero, or
// len(w) if there is none.
func FirstNonzero(w []uint64) int { return best.firstOther(w, 0) }

// FirstNotFull returns the index of the first word of w that has a clear bit,
// or len(w) if there is none.
func FirstNotFull(w []uint64) int { return best.firstOther(w, ^uint64(0)) }

// Merge sets dst, which may be shared, to dst op src. It returns how many bits this call set and how many it cleared.
func (op Op) Merge(dst, src []uint64) (set, cleared uint64) {
	for i, s := range src[:len(dst)] {
		if s == 0 && op != And {
			continue // Do not even read dst, so that a hole in it stays unmapped.
		}
		old, now := op.MergeWord(&dst[i], s)
		set += uint64(bits.OnesCount64(now &^ old))
		cleared += uint64(bits.OnesCount64(old &^ now))
	}
	return set, cleared
}

// MergeWord atomically sets the shared word *p to *p op src, and returns its old and new values.
func (op Op) MergeWord(p *uint64, src uint64) (old, now uint64) {
	for {
		old = atom.Load(p)
		now = op.Word(old, src)
		if now == old || atom.CompareAndSwap(p, old, now) {
			return old, now
		}
	}
}
