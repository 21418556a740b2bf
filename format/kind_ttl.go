package format

import (
	"fmt"
	"math"
	"time"

	"github.com/bitstore/bitstore/internal/kind"
)

var ttlKind = descriptor{
	Description: kind.Description{
		Name: "ttl", Noun: "a TTL filter", Summary: "each key has its own time, and can be claimed or removed",
		Can: kind.Add | kind.Seal | kind.SizeItself | kind.Grow | kind.Remove | kind.Follow,
		WhyNot: map[kind.Ability]string{
			kind.Combine: "cannot be combined or compared, since a key may be in any of its slots; let all the writers add to one file",
		},
		ChosenBy: func(s kind.Settings) bool { return s.TTL != 0 },
		Choice:   "have a TTL", Flag: "--ttl", Unsuited: []string{"bits", "hashes"},
		Sample: func(bytes uint64) kind.Settings { return kind.Settings{TTL: math.MaxInt64, Capacity: bytes / 14} },
	},
	widths: []int{1}, layouts: []Layout{Paged}, opensAs: Bloom,
	decode: decodeTTL, encode: encodeTTL, check: checkTTL, cells: growingCells,
}

const atTTL = 80

func decodeTTL(h *Header, b []byte) {
	decodeGrowth(h, b)
	h.TTL = time.Duration(le.Uint64(b[atTTL:]))
}

func encodeTTL(h *Header, b []byte) {
	encodeGrowth(h, b)
	le.PutUint64(b[atTTL:], uint64(h.TTL))
}

func checkTTL(h *Header) error {
	switch {
	case h.TTL <= 0:
		return fmt.Errorf("a TTL of %v: it must be above 0", h.TTL)
	case h.K != 2:
		return fmt.Errorf("a key of a TTL filter has 2 buckets, not %d", h.K)
	}
	return checkGrowing(h)
}
