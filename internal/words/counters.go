package words

import (
	"math/bits"

	"github.com/bitstore/bitstore/internal/atom"
)

// A Width is the size in bits of packed saturating counters: 1, 2, 4, 8 or 16. Counter i starts at bit
// i*width, so no counter straddles two words. A counter that reaches Max is full: its true count is
// unknown, so it never changes again.
type Width uint8

// Max returns the value of a full counter.
func (c Width) Max() uint64 { return 1<<(c&63) - 1 }

// Shift returns s such that counter i lies in word i>>s.
func (c Width) Shift() uint { return uint(6 - bits.TrailingZeros8(uint8(c))) }

// locate returns the word that holds counter i, and the counter's lowest bit.
func (c Width) locate(w []uint64, i uint64) (p *uint64, shift uint64) {
	bit := i * uint64(c)
	return &w[bit/64], bit % 64
}

// Load returns counter i.
func (c Width) Load(w []uint64, i uint64) uint64 {
	p, shift := c.locate(w, i)
	return atom.Load(p) >> shift & c.Max()
}

// Increment adds one to the shared counter i unless it is full, and returns its previous value.
func (c Width) Increment(w []uint64, i uint64) (old uint64) {
	p, shift := c.locate(w, i)
	for {
		x := atom.Load(p)
		old = x >> shift & c.Max()
		if old == c.Max() || atom.CompareAndSwap(p, x, x+1<<shift) {
			return old
		}
	}
}

// Decrement subtracts one from the shared counter i unless it is zero or full, and returns its previous value.
func (c Width) Decrement(w []uint64, i uint64) (old uint64) {
	p, shift := c.locate(w, i)
	for {
		x := atom.Load(p)
		old = x >> shift & c.Max()
		if old == 0 || old == c.Max() || atom.CompareAndSwap(p, x, x-1<<shift) {
			return old
		}
	}
}

// IncrementPrivate is Increment for private words.
func (c Width) IncrementPrivate(w []uint64, i uint64) (old uint64) {
	p, shift := c.locate(w, i)
	old = *p >> shift & c.Max()
	if old != c.Max() {
		*p += 1 << shift
	}
	return old
}

// CountNonzero returns the number of counters in w that are not zero.
func (c Width) CountNonzero(w []uint64) (total uint64) {
	if c == 1 {
		return Count(w)
	}
	l := c.lanes()
	for _, x := range w {
		total += uint64(bits.OnesCount64(l.nonzero(x)))
	}
	return total
}

// CountFull returns the number of full counters in w.
func (c Width) CountFull(w []uint64) (total uint64) {
	l := c.lanes()
	for _, x := range w {
		total += uint64(bits.OnesCount64(l.nonzero(^x) ^ l.top))
	}
	return total
}

// Add adds each counter of src to the corresponding counter of dst, which must be private.
func (c Width) Add(dst, src []uint64) {
	l := c.lanes()
	for i, s := range src[:len(dst)] {
		dst[i] = l.add(dst[i], s)
	}
}

// Min sets each counter of dst, which must be private, to the minimum of itself and the corresponding counter of src.
func (c Width) Min(dst, src []uint64) {
	l := c.lanes()
	for i, s := range src[:len(dst)] {
		dst[i] = l.min(dst[i], s)
	}
}

// MergeAdd is Add for a shared dst.
func (c Width) MergeAdd(dst, src []uint64) { merge(dst, src, c.lanes().add) }

// MergeMin is Min for a shared dst.
func (c Width) MergeMin(dst, src []uint64) { merge(dst, src, c.lanes().min) }

func merge(dst, src []uint64, combine func(a, b uint64) uint64) {
	for i, s := range src[:len(dst)] {
		for {
			old := atom.Load(&dst[i])
			now := combine(old, s)
			if now == old || atom.CompareAndSwap(&dst[i], old, now) {
				break
			}
		}
	}
}

// Flatten sets bit i of dst, which is private, if counter i of src is not
// zero, and clears it otherwise. It writes len(src)/c words, rounded up.
func (c Width) Flatten(dst, src []uint64) {
	l, width := c.lanes(), int(c)
	perWord := 64 / width
	// Each step joins neighbouring groups of flags into one of twice the size.
	masks := make([]uint64, 0, 6)
	for group := 2; group <= perWord && width > 1; group *= 2 {
		masks = append(masks, repeat(1<<group-1, group*width))
	}
	for out := 0; len(src) > 0; out++ {
		n := min(width, len(src))
		var flat uint64
		for j, x := range src[:n] {
			x = l.nonzero(x) >> l.topBit
			for step, mask := range masks {
				x = (x | x>>(l.topBit<<step)) & mask
			}
			flat |= x << (j * perWord)
		}
		dst[out], src = flat, src[n:]
	}
}

// repeat returns a word with a copy of x every period bits.
func repeat(x uint64, period int) uint64 {
	for ; period < 64; period *= 2 {
		x |= x << period
	}
	return x
}

// lanes does arithmetic on all the counters of a word at once. Sums are computed without each counter's top bit, so
// that no carry reaches a neighbour. Boolean results are returned in each counter's top bit.
type lanes struct {
	top    uint64 // the top bit of every counter
	max    uint64
	topBit uint8
}

func (c Width) lanes() lanes {
	return lanes{top: repeat(1<<(c-1), int(c)), max: c.Max(), topBit: uint8(c - 1)}
}

func (l lanes) nonzero(x uint64) uint64 { return (x&^l.top + ^l.top | x) & l.top }

// fill expands boolean results into counters that are full for true and zero for false.
func (l lanes) fill(answers uint64) uint64 { return answers >> (l.topBit & 63) * l.max }

func (l lanes) add(a, b uint64) uint64 {
	low := a&^l.top + b&^l.top
	overflow := (a&b | (a|b)&low) & l.top
	return (low ^ (a^b)&l.top) | l.fill(overflow)
}

func (l lanes) min(a, b uint64) uint64 {
	lowAtLeast := (a | l.top) - b&^l.top
	atLeast := l.fill((a&^b | lowAtLeast&^(a^b)) & l.top)
	return b&atLeast | a&^atLeast
}
