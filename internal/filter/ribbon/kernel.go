package ribbon

import (
	"math/bits"

	"github.com/bitstore/bitstore/internal/words"
)

// This file has the kernels in plain Go. The assembly versions must give the same results.

func hasHashGo(t *table, h Hash) bool {
	var g group
	g.begin(t, 0, h)
	g.ask(t, 0)
	return g.holds(t, 0)
}

// beginGo is the first step of a group's lookups. It finds each key's page, and prefetches the page's trailer. It does
// not read the body.
func beginGo(t *table, hashes *[lanes]Hash, g *group) {
	for i, h := range hashes {
		g.begin(t, i, h)
		words.PrefetchAll(t.body[g.word[i]+pageWords-1:][:1])
	}
}

// askGo is the second step. It reads the trailers, computes which blocks each key needs, and prefetches them.
func askGo(t *table, g *group) {
	for i := range lanes {
		g.ask(t, i)
		words.PrefetchAll(t.body[g.word[i]:][:g.columns[i]+g.columns[i]*g.stride[i]/8])
	}
}

// answerGo is the third step. It reads the blocks, and stores in found whether each key is present.
func answerGo(t *table, g *group, found *[lanes]bool) { //nolint:unused // the assembly jumps to it
	for i := range found {
		found[i] = g.holds(t, i)
	}
}

func (g *group) begin(t *table, i int, h Hash) {
	number, place := locate(h, t.pages)
	g.word[i], g.place[i], g.low[i], g.fingerprint[i] = number*pageWords, uint64(place), h.Lo, fingerprintOf(h)
}

// ask does the second step for lane i. It reads the trailer only once, and the blocks that it computes lie within the
// page even if the trailer is damaged.
func (g *group) ask(t *table, i int) {
	last := trailer(t.body[g.word[i]+pageWords-1])
	if !last.solved() {
		g.columns[i] = 0
		return
	}
	row, cells, slot := rowOf(g.low[i], last.slots()), last.grid(), uint32(last.firstSlot(uint32(g.place[i])))
	word, columns := cells.block(slot / band)
	g.word[i], g.columns[i], g.stride[i] = g.word[i]+uint64(word), uint64(columns), 8
	g.low[i], g.high[i] = row<<(slot%band), row>>1>>(^slot%band)
	if slot/band+1 == cells.blocks {
		g.stride[i] = uint64(cells.tailBytes)
	}
}

// holds reports whether the stored solution satisfies the equation of lane i. It does not branch on the solution's
// bits, so that the cache misses of successive keys overlap.
func (g *group) holds(t *table, i int) bool {
	first, second := t.body[g.word[i]:][:g.columns[i]], t.body[g.word[i]+g.columns[i]:]
	low, high, stride, wrong := g.low[i], g.high[i], g.stride[i], g.fingerprint[i]
	if stride == 8 {
		for c, next := range second[:len(first)] {
			wrong ^= uint64(bits.OnesCount64(first[c]&low^next&high)&1) << (c & 63)
		}
	} else {
		for c, word := range first {
			at := uint64(c) * stride
			next := second[at/8] >> (at % 8 * 8)
			if at%8+stride > 8 {
				next |= second[at/8+1] << (64 - at%8*8)
			}
			wrong ^= uint64(bits.OnesCount64(word&low^next&high)&1) << (c & 63)
		}
	}
	return wrong<<(64-len(first)) == 0
}

// eliminateGo runs Gaussian elimination, and stores the result in s.pivots, which must be all zeros on entry. It
// returns the number of pivots. That equals the number of equations unless they are linearly dependent.
func eliminateGo(s *system) (rank int) {
	pivots := s.pivots
	for i, row := range s.rows {
		fingerprint, slot := s.fingerprints[i], int(s.starts[i])
		for row != 0 {
			skip := bits.TrailingZeros64(row)
			row, slot = row>>(skip&63), slot+skip
			pivot := &pivots[slot]
			if pivot.row == 0 {
				*pivot = equation{row, fingerprint}
				rank++
				break
			}
			row, fingerprint = row^pivot.row, fingerprint^pivot.fingerprint
		}
	}
	return rank
}

// substituteBlockGo does the back substitution for the block that has the given pivots. On entry, words[:columns] holds
// the solution of the next block, and on return it holds the solution of this block.
func substituteBlockGo(words *[maxColumns]uint64, pivots *[band]equation, columns int) {
	for slot := band - 1; slot >= 0; slot-- {
		e := pivots[slot]
		for i, word := range words[:columns] {
			words[i] = word<<1 | (uint64(bits.OnesCount64(word<<1&e.row))^e.fingerprint)&1
			e.fingerprint >>= 1
		}
	}
}
