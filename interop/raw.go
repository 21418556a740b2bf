package interop

import (
	"bytes"
	"io"
	"math"

	"github.com/bitstore/bitstore/internal/mapped"
)

// A raw bitmap has no header: value n is in byte n/8. The raw formats differ only in the order of
// the bits within a byte, and a bitOrder converts between that order and ours.
type bitOrder func([]uint64)

// readRaw reads a raw bitmap. If the last byte is zero, the length cannot be derived from the
// values, so readRaw records it in the Origin section, provided that it is at most keepUpTo.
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

// writeRaw writes every byte up to the one that holds the highest value, and pads the output to at
// least minSize bytes.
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
