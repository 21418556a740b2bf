package probe

import (
	"math/bits"

	"github.com/bitstore/bitstore/internal/atom"
)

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
		atom.Or(c.word, c.bit)
	}
	return Claim{word, bit}
}

// line is Next for each missing bit of a line.
func (c Claim) line(words *[LineWords]uint64, shifts uint64) Claim {
	for todo := missing(words, shifts); todo != 0; todo &= todo - 1 {
		w := bits.TrailingZeros64(todo) % LineWords
		c = c.Next(&words[w], 1<<(^(shifts>>(8*w))&63))
	}
	return c
}

// Finish sets the last missing bit, and reports whether the key is new.
func (c Claim) Finish() bool {
	return c.word != nil && atom.Or(c.word, c.bit)&c.bit == 0
}
