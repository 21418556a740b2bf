package probe

import (
	"math/bits"

	"github.com/bitstore/bitstore/internal/atom"
)

// A Claim sets the missing bits of one key in probe order, so that if several writers add that key at once, at most one
// is told that it is new. That writer wins the Claim. The zero value is ready to use. A Claim is unrelated to the
// claims of a TTL filter.
//
// A writer wins if it is the one that changes, from 0 to 1, the last bit that it saw missing. Suppose that two writers
// both won, A with bit a and B with a later bit b. Since a was the last bit that A saw missing, A saw b set, so B had
// already set b. But B sets b only after every earlier bit is set, including a. So A cannot have changed a.
type Claim struct {
	word *uint64 // word and bit locate the last missing bit so far, which has not been set yet
	bit  uint64
}

// Next records the key's next missing bit, and sets the previous one.
func (c Claim) Next(word *uint64, bit uint64) Claim {
	if c.word != nil && (c.word != word || c.bit != bit) {
		atom.Or(c.word, c.bit)
	}
	return Claim{word, bit}
}

// line calls Next for each missing bit of a cache line.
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
