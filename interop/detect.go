package interop

import (
	"bytes"
	"encoding/binary"
	"io"

	"github.com/klauspost/compress/gzip"
)

// Detect guesses the format of the file of size bytes that r holds, from its
// first bytes and its size. JavaBitSet and Redis have no header, so it never
// finds those. Only [Import] can tell whether the file is sound.
func Detect(r io.ReaderAt, size int64) (f Format, ok bool) {
	const enough = 64 // for every header
	start, _ := io.ReadAll(io.NewSectionReader(r, 0, min(size, enough)))
	compressed := false
	if bytes.HasPrefix(start, []byte(gzipMagic)) {
		if z, err := gzip.NewReader(io.NewSectionReader(r, 0, size)); err == nil {
			if plain, _ := io.ReadAll(io.LimitReader(z, enough)); len(plain) > 0 {
				start, compressed = plain, true
			}
		}
	}
	mostBuckets := uint64(size) / 12
	if compressed {
		mostBuckets = 1 << 32
	}
	switch {
	case len(start) >= 8 && isRoaringCookie(start):
		return Roaring, true
	case startsRoaring64(start) && binary.LittleEndian.Uint64(start)-1 < mostBuckets:
		return Roaring64, true
	}
	for _, f := range []Format{DCSO, BitsAndBlooms, Guava} {
		c := codecs[f].filter
		if len(start) < c.headerSize {
			continue
		}
		filter, err := c.parse(start[:c.headerSize])
		if err == nil && (compressed || c.checkLength(&filter, uint64(size)-uint64(c.headerSize)) == nil) {
			return f, true
		}
	}
	return 0, false
}
