package interop

import (
	"io"
)

// lowBitFirst is Java's bit order. It is also ours, so there is nothing to convert.
func lowBitFirst([]uint64) {}

func readJavaBitSet(in *input) (*foreignBitmap, error) {
	return readRaw(in, lowBitFirst, 0)
}

func writeJavaBitSet(w io.Writer, _ *source, vs values) error {
	return writeRaw(w, vs, lowBitFirst, 0)
}
