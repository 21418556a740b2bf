package probe

import (
	"math/bits"
	"sync/atomic"

	"github.com/zeebo/xxh3"
)

// Has reports whether body, a whole paged filter of bits, has key.
func (p *Prober) Has(body []uint64, key []byte) bool {
	if p.oneLine() {
		var h uint64
		if p.seed == 0 { // hash64, which is too large for the compiler to inline
			h = xxh3.Hash(key)
		} else {
			h = xxh3.HashSeed(key, p.seed)
		}
		l := onlyLine(h, p.lines, p.plan[0].skips)
		return missing(l.in(body), l.shifts) == 0
	}
	h := p.Hash128(key)
	for i := range p.plan {
		if l := p.nthLine(h, i); missing(l.in(body), l.shifts) != 0 {
			return false
		}
	}
	return true
}

// Add adds key to body, a whole paged filter of bits that others may be
// writing, and reports whether the key is new. It writes only missing bits.
func (p *Prober) Add(body []uint64, key []byte) bool {
	if p.oneLine() {
		l := onlyLine(p.hash64(key), p.lines, p.plan[0].skips)
		return l.claim(Claim{}, body).Finish()
	}
	return p.addLines(body, p.Hash128(key))
}

func (p *Prober) addLines(body []uint64, h xxh3.Uint128) bool {
	var c Claim
	for i := range p.plan {
		c = p.nthLine(h, i).claim(c, body)
	}
	return c.Finish()
}

// claim passes the line's missing bits to c.
func (l line) claim(c Claim, body []uint64) Claim {
	words := l.in(body)
	for todo := missing(words, l.shifts); todo != 0; todo &= todo - 1 {
		w := bits.TrailingZeros64(todo) % lineWords
		c = c.Next(&words[w], 1<<(^(l.shifts>>(8*w))&63))
	}
	return c
}

// A Claim sets the missing bits of one key, in probe order, so that of all who
// add that key at once no two are told it is new. The zero value starts one.
//
// The winner is whoever flips the last bit that it saw missing. Suppose two did,
// A with bit a and B with a later bit b. A saw b set, so B had flipped it, and
// B does that only when every earlier bit is set. So a was not there to flip.
type Claim struct {
	word *uint64 // the last missing bit so far, not yet set
	bit  uint64
}

// Next takes the key's next missing bit.
func (c Claim) Next(word *uint64, bit uint64) Claim {
	if c.word != nil && (c.word != word || c.bit != bit) {
		atomic.OrUint64(c.word, c.bit)
	}
	return Claim{word, bit}
}

// Finish sets the last missing bit, and reports whether the key is new.
func (c Claim) Finish() bool {
	return c.word != nil && atomic.OrUint64(c.word, c.bit)&c.bit == 0
}
