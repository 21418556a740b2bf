package format

import (
	"encoding/binary"
	"math"

	"github.com/zeebo/xxh3"

	"github.com/bitstore/bitstore/internal/sniff"
)

// Offsets of the header's fields.
const (
	atVersion      = 8
	atReadFlags    = 12 // a reader rejects the file if an unknown bit is set
	atWriteFlags   = 16 // a writer rejects unknown bits; the next word holds flags that both may ignore
	atKind         = 24
	atLayout       = 25
	atKeys         = 26
	atWidth        = 27
	atK            = 28
	atM            = 32
	atSeed         = 40
	atMin          = 48
	atCapacity     = 56
	atFPRate       = 64
	atID           = 72
	atCopyOf       = 96
	atRestoredFrom = 104
	atSections     = 128
	atState        = 224
	atSetCells     = 232
	atChecksum     = 240
	atHeaderSum    = 248
	atLabels       = 256
)

const (
	magic = sniff.BitstoreMagic

	// The states differ in many bits, and the header's checksum covers them.
	stateLive   = "live\x00\x00\x00\x00"
	stateSealed = "SEALED!!"
)

var le = binary.LittleEndian

// Encode validates h and returns its [HeaderSize] bytes.
func (h *Header) Encode() ([]byte, error) {
	if err := h.validate(); err != nil {
		return nil, err
	}
	b := make([]byte, HeaderSize)
	copy(b, magic)
	le.PutUint32(b[atVersion:], Version)
	b[atKind], b[atLayout], b[atKeys], b[atWidth] = byte(h.Kind), byte(h.Layout), byte(h.Keys), h.Width
	le.PutUint32(b[atK:], h.K)
	le.PutUint64(b[atM:], h.M)
	le.PutUint64(b[atSeed:], h.Seed)
	le.PutUint64(b[atMin:], uint64(h.Min))
	le.PutUint64(b[atCapacity:], h.Capacity)
	le.PutUint64(b[atFPRate:], math.Float64bits(h.FPRate))
	le.PutUint64(b[atID:], h.ID)
	le.PutUint64(b[atCopyOf:], h.CopyOf)
	le.PutUint64(b[atRestoredFrom:], h.RestoredFrom)
	for i, s := range h.Sections {
		le.PutUint64(b[atSections+16*i:], uint64(s.Type))
		le.PutUint64(b[atSections+16*i+8:], s.Size)
	}
	if err := encodeLabels(b[atLabels:CountOffset], h.Labels); err != nil {
		return nil, err
	}
	le.PutUint64(b[CountOffset:], h.Items)
	if encode := h.Kind.spec().encode; encode != nil {
		encode(h, b)
	}
	if h.Sealed {
		Seal((*[HeaderSize]byte)(b), Digest{Sum: h.Checksum, SetCells: h.SetCells})
	} else {
		copy(b[atState:], stateLive)
		le.PutUint64(b[atHeaderSum:], headerSum(b))
	}
	return b, nil
}

// Seal marks an encoded header as sealed, and preserves any fields that this release does not know.
// It returns the bytes that changed and their offset. Those bytes lie within one disk sector, so
// after a power failure they are either all old or all new.
func Seal(header *[HeaderSize]byte, d Digest) (changed []byte, offset int64) {
	b := header[:]
	copy(b[atState:], stateSealed)
	le.PutUint64(b[atSetCells:], d.SetCells)
	le.PutUint64(b[atChecksum:], d.Sum)
	offset = atState
	if flags := Kind(b[atKind]).spec().sealedFlags; flags != 0 {
		le.PutUint32(b[atReadFlags:], flags)
		offset = atReadFlags
	}
	le.PutUint64(b[atHeaderSum:], headerSum(b))
	return b[offset:atLabels], offset
}

// headerSum returns the checksum of the whole header. In a live file it excludes the item counts,
// which may change.
func headerSum(b []byte) uint64 {
	var c [HeaderSize]byte
	copy(c[:], b)
	le.PutUint64(c[atHeaderSum:], 0)
	if string(c[atState:atState+8]) != stateSealed {
		for at := CountOffset; at < HeaderSize; at += 64 {
			le.PutUint64(c[at:], 0)
		}
	}
	return xxh3.Hash(c[:])
}

// ContentID returns the id for a file that is sealed when it is first written. The id is derived
// from the other fields of h, so that equal content produces identical files.
func (h *Header) ContentID() (uint64, error) {
	c := *h
	c.ID = 1
	b, err := c.Encode()
	if err != nil {
		return 0, err
	}
	return max(le.Uint64(b[atHeaderSum:]), 1), nil
}
