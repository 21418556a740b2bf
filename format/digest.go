package format

import (
	"bytes"

	"github.com/zeebo/xxh3"

	"github.com/bitstore/bitstore/internal/words"
)

// Digest is what a seal records of a file's content. It is a sum over blocks,
// to which all-zero blocks add nothing: the pieces of a file may be digested
// in any order, on many cores, and its holes skipped. The zero value is the
// digest of nothing.
type Digest struct {
	Sum      uint64
	SetCells uint64
}

var zeroBlock [BlockSize]byte

// Add adds data, found at offset in the file, to the checksum. It must start
// at a block of the body or of a section, and end with a block or with that
// body or section.
func (d *Digest) Add(offset uint64, data []byte) {
	var keyed [16]byte
	for len(data) > 0 {
		block := data[:min(len(data), BlockSize)]
		if !bytes.Equal(block, zeroBlock[:len(block)]) {
			le.PutUint64(keyed[:], xxh3.Hash(block))
			le.PutUint64(keyed[8:], offset)
			d.Sum += xxh3.Hash(keyed[:])
		}
		data, offset = data[len(block):], offset+BlockSize
	}
}

// Count adds to SetCells the cells of body that are not zero. The cells are
// width bits wide: 1, 2, 4, 8 or 16.
func (d *Digest) Count(body []uint64, width uint8) {
	d.SetCells += words.Width(max(width, 1)).CountNonzero(body)
}
