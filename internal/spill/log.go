package spill

import (
	"encoding/binary"
	"errors"
	"io"
	"slices"

	"github.com/zeebo/xxh3"

	"github.com/bitstore/bitstore/internal/osfile"
)

// logHeader is the size of an entry's length (4 bytes) and checksum (8).
const logHeader = 12

// A Log is a temporary file of entries that carry their own lengths and
// checksums. It needs no Record for each, so its memory does not grow with it.
// Calls that change it must not run beside any other.
type Log struct {
	// Dir is as for InFolder. The file is made by the first Append.
	Dir string

	file    *File
	size    int64
	longest int
}

// Size returns the offset of the next entry.
func (l *Log) Size() int64 { return l.size }

// Rewind lets new entries overwrite those from an offset on.
func (l *Log) Rewind(size int64) { l.size = size }

// entrySum covers the offset too, so that an entry in the wrong place is noticed.
func entrySum(data []byte, at int64) uint64 { return xxh3.Hash(data) + uint64(at) }

// Append adds an entry, which must be shorter than 2 GiB.
func (l *Log) Append(data []byte) (err error) {
	if l.file == nil {
		if l.file, err = InFolder(l.Dir); err != nil {
			return err
		}
	}
	var header [logHeader]byte
	binary.LittleEndian.PutUint32(header[:], uint32(len(data)))
	binary.LittleEndian.PutUint64(header[4:], entrySum(data, l.size))
	if err = osfile.WriteAt(l.file.file, header[:], l.size); err == nil {
		err = osfile.WriteAt(l.file.file, data, l.size+logHeader)
	}
	if err != nil {
		return l.file.explain(err)
	}
	l.size, l.longest = l.size+logHeader+int64(len(data)), max(l.longest, len(data))
	return nil
}

// Read appends to dst the entry at an offset below Size, and returns the offset of the next.
func (l *Log) Read(dst []byte, at int64) (_ []byte, next int64, err error) {
	var header [logHeader]byte
	if err := l.readFull(header[:], at); err != nil {
		return dst, at, err
	}
	size := binary.LittleEndian.Uint32(header[:])
	if size > uint32(l.longest) {
		return dst, at, l.file.explain(ErrSpoiled)
	}
	grown := slices.Grow(dst, int(size))[:len(dst)+int(size)]
	if err := l.readFull(grown[len(dst):], at+logHeader); err != nil {
		return dst, at, err
	}
	if entrySum(grown[len(dst):], at) != binary.LittleEndian.Uint64(header[4:]) {
		return dst, at, l.file.explain(ErrSpoiled)
	}
	return grown, at + logHeader + int64(size), nil
}

func (l *Log) readFull(p []byte, at int64) error {
	n, err := osfile.ReadAt(l.file.file, p, at)
	if errors.Is(err, io.EOF) || err == nil && n < len(p) {
		err = ErrSpoiled
	}
	if err != nil {
		return l.file.explain(err)
	}
	return nil
}

// Close gives the disk space back. It may be called again.
func (l *Log) Close() { l.file.Close() }
