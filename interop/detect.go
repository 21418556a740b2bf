package interop

import (
	"io"

	"github.com/bitstore/bitstore/internal/sniff"
	"github.com/bitstore/bitstore/internal/unpack"
)

// Detect guesses the format of the file in r, which is size bytes long, from its first bytes and
// its size. If the file is compressed, Detect examines the decompressed bytes. It never detects
// JavaBitSet or Redis, which have no header. It does not check that the file is valid; only
// [Import] does.
func Detect(r io.ReaderAt, size int64) (f Format, ok bool) {
	whole := io.NewSectionReader(r, 0, size)
	start, _ := io.ReadAll(io.NewSectionReader(r, 0, min(size, sniff.Enough)))
	if z, err := unpack.Open(whole, unpack.Options{Whole: whole, MaxWindow: 128 << 20}); err == nil {
		defer z.Close()
		if plain, _ := z.Peek(sniff.Enough); len(z.Layers) > 0 && len(plain) > 0 {
			start, size = plain, -1
		}
	}
	t := sniff.IdentifyForeign(start, size)
	ok = t != nil && f.UnmarshalText([]byte(t.Name)) == nil
	return f, ok
}
