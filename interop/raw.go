package interop

import (
	"bytes"
	"io"
	"math"

	"github.com/bitstore/bitstore/internal/mapped"
)

// A raw bitmap has no header: value n is in byte n/8. The formats differ in
// the order of a byte's bits, which a bitOrder turns into ours, or back.
type bitOrder func([]uint64)

// readRaw notes in the Origin section a length of at most keepUpTo that the
// values alone do not give, because the last byte is zero.
func readRaw(in *input, order bitOrder, keepUpTo uint64) (*foreignBitmap, error) {
	size, err := in.measure(math.MaxUint64)
	if err != nil {
		return nil, err
	}
	b := &foreignBitmap{extent: Range{0, max(int64(8*size)-1, 0)}, words: (size + 7) / 8}
	b.values = func(put func(int64, []uint64) error) error {
		buf := make([]uint64, min(b.words, mapped.ChunkWords))
		for at := uint64(0); at < size; at += 8 * uint64(len(buf)) {
			n := min(size-at, 8*uint64(len(buf)))
			ws := buf[:(n+7)/8]
			ws[len(ws)-1] = 0
			if err := in.fill(mapped.Bytes(ws)[:n], "the length that it had at first"); err != nil {
				return err
			}
			if at+n == size && size <= keepUpTo && mapped.Bytes(ws)[n-1] == 0 {
				b.origin = []uint64{size}
			}
			order(ws)
			if err := put(int64(8*at), ws); err != nil {
				return err
			}
		}
		return nil
	}
	return b, nil
}

// writeRaw writes the bytes up to the last value's, and at least minSize.
func writeRaw(w io.Writer, vs values, order bitOrder, minSize uint64) error {
	var written uint64
	zeros := make([]byte, 256<<10)
	padTo := func(size uint64) error {
		for written < size {
			n := min(size-written, uint64(len(zeros)))
			if _, err := w.Write(zeros[:n]); err != nil {
				return err
			}
			written += n
		}
		return nil
	}
	err := vs(func(base int64, ws []uint64) error {
		if err := padTo(uint64(base) / 8); err != nil {
			return err
		}
		order(ws)
		data := bytes.TrimRight(mapped.Bytes(ws), "\x00")
		written += uint64(len(data))
		_, err := w.Write(data)
		return err
	})
	if err != nil {
		return err
	}
	return padTo(minSize)
}
