package ribbon

import "math/bits"

// The kernels in plain Go. Those in assembly must agree with them.

func hasHashGo(t *table, h Hash) bool {
	var q query
	q.set(t, h)
	return q.holds(t.body)
}

func prefetchTrailersGo(t *table, hashes []Hash) {
	for _, h := range hashes {
		number, _ := locate(h, t.pages)
		prefetch(t.body[number*pageWords+pageWords-1:][:1])
	}
}

// askGo stores the query of each hash, and starts loading its blocks.
func askGo(t *table, hashes []Hash, queries []query) {
	for i, h := range hashes {
		q := &queries[i]
		q.set(t, h)
		prefetch(t.body[q.word:][:q.columns+q.columns*q.stride/8])
	}
}

// answerGo stores whether each query holds.
func answerGo(t *table, queries []query, found []bool) {
	for i := range queries {
		found[i] = queries[i].holds(t.body)
	}
}

// set makes q the query of a hash. It reads the trailer once, and whatever that
// holds, the query lies within the page.
func (q *query) set(t *table, h Hash) {
	number, place := locate(h, t.pages)
	last := trailer(t.body[number*pageWords+pageWords-1])
	if !last.solved() {
		*q = query{word: number * pageWords}
		return
	}
	row, g, slot := rowOf(h, last.slots()), last.grid(), uint32(last.firstSlot(place))
	word, columns := g.block(slot / band)
	q.word, q.columns, q.stride = number*pageWords+uint64(word), columns, 8
	q.low, q.high, q.fingerprint = row<<(slot%band), row>>1>>(^slot%band), fingerprintOf(h)
	if slot/band+1 == g.blocks {
		q.stride = g.tailBytes
	}
}

// holds reports whether the body satisfies q. It has no branch on the data,
// so that the misses of successive keys overlap.
func (q *query) holds(body []uint64) bool {
	first, second := body[q.word:][:q.columns], body[q.word+uint64(q.columns):]
	wrong := q.fingerprint
	if q.stride == 8 {
		for i, next := range second[:len(first)] {
			wrong ^= uint64(bits.OnesCount64(first[i]&q.low^next&q.high)&1) << (i & 63)
		}
	} else {
		for i, word := range first {
			at := uint32(i) * q.stride
			next := second[at/8] >> (at % 8 * 8)
			if at%8+q.stride > 8 {
				next |= second[at/8+1] << (64 - at%8*8)
			}
			wrong ^= uint64(bits.OnesCount64(word&q.low^next&q.high)&1) << (i & 63)
		}
	}
	return wrong<<(64-q.columns) == 0
}

// eliminateGo fills the pivots of s, which are zeros, and returns how many
// there are: one for each equation, unless they depend on one another.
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

// substituteBlockGo turns the first columns of words from the solution of one
// block into that of the block before it, whose pivots are given.
func substituteBlockGo(words *[maxColumns]uint64, pivots *[band]equation, columns int) {
	for slot := band - 1; slot >= 0; slot-- {
		e := pivots[slot]
		for i, word := range words[:columns] {
			words[i] = word<<1 | (uint64(bits.OnesCount64(word<<1&e.row))^e.fingerprint)&1
			e.fingerprint >>= 1
		}
	}
}
