package interop

import (
	"fmt"
	"io"
	"math/bits"

	"github.com/bitstore/bitstore/format"
)

// maxRedisSize is the length of a string that includes the highest bit that Redis allows.
const maxRedisSize = 1 << 32 / 8

func highBitFirst(ws []uint64) {
	for i, w := range ws {
		ws[i] = bits.ReverseBytes64(bits.Reverse64(w))
	}
}

func readRedis(in *input) (*foreignBitmap, error) {
	if start, _ := in.r.Peek(7); string(start) == "REDIS00" {
		return nil, in.fail(fmt.Errorf("%w: it is a snapshot of a whole database (RDB); save one key's value, with GET", format.ErrWrongKind))
	}
	// Trailing zero bytes affect STRLEN, BITPOS and BITOP NOT, so they are preserved.
	return readRaw(in, highBitFirst, maxRedisSize)
}

func writeRedis(w io.Writer, src *source, vs values) error {
	var size uint64
	if err := src.origin(&size); err != nil {
		return err
	}
	if size > maxRedisSize {
		return src.WrapPath(errOrigin)
	}
	return writeRaw(w, vs, highBitFirst, size)
}
