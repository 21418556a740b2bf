package format

import (
	"bytes"

	"github.com/zeebo/xxh3"

	"github.com/bitstore/bitstore/internal/words"
)

// Digest is the summary of a file's content that is recorded when the file is sealed. It is a sum
// over blocks, and all-zero blocks contribute nothing. The pieces of a file can therefore be
// digested in any order and on many cores, and holes can be skipped. The zero value is the digest
// of no data.
type Digest struct {
	Sum      uint64
	SetCells uint64
}

var zeroBlock [BlockSize]byte

// Add adds data, which is located at offset in the file, to the checksum. data must start on a
// block boundary of the body or of a section. It must end on a block boundary, or at the end of
// that body or section.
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

// Count adds the number of nonzero cells in body to SetCells. width is the number of bits per cell:
// 1, 2, 4, 8 or 16.
func (d *Digest) Count(body []uint64, width uint8) {
	d.SetCells += words.Width(max(width, 1)).CountNonzero(body)
}
