package spill

import (
	"encoding/binary"
	"errors"
	"io"
	"slices"
	"sync"

	"github.com/zeebo/xxh3"

	"github.com/bitstore/bitstore/internal/osfile"
)

// logHeader is the size of an entry's length (4 bytes) and checksum (8).
const logHeader = 12

// A Log is a temporary file of entries, each stored with its length and checksum. It needs no Record per entry, so
// its memory use does not grow with the file. It is not safe for concurrent use.
type Log struct {
	// Dir is the folder for the file, as for InFolder. The first Append creates the file.
	Dir string

	file    *File
	size    int64
	longest int

	// ahead holds the next entry's header. Read fetches it with the current entry, which halves the system calls.
	ahead   [logHeader]byte
	aheadAt int64 // the offset of ahead, or 0 if it is not valid
}

// Size returns the offset of the next entry.
func (l *Log) Size() int64 { return l.size }

// Rewind discards the entries from offset size onwards, so that new entries overwrite them.
func (l *Log) Rewind(size int64) { l.size, l.aheadAt = size, 0 }

// entrySum covers the offset too, so that an entry in the wrong place is noticed.
func entrySum(data []byte, at int64) uint64 { return xxh3.Hash(data) + uint64(at) }

// An entry up to this size is copied into a buffer after its header, which is cheaper than a second write.
const joinedWrite = 64 << 10

var writeBuffers = sync.Pool{New: func() any { return new([logHeader + joinedWrite]byte) }}

// Append adds an entry, which must be shorter than 2 GiB.
func (l *Log) Append(data []byte) (err error) {
	if l.file == nil {
		if l.file, err = InFolder(l.Dir); err != nil {
			return err
		}
	}
	buf, _ := writeBuffers.Get().(*[logHeader + joinedWrite]byte)
	defer writeBuffers.Put(buf)
	binary.LittleEndian.PutUint32(buf[:], uint32(len(data)))
	binary.LittleEndian.PutUint64(buf[4:], entrySum(data, l.size))
	if len(data) <= joinedWrite {
		err = osfile.WriteAt(l.file.file, append(buf[:logHeader], data...), l.size)
	} else if err = osfile.WriteAt(l.file.file, buf[:logHeader], l.size); err == nil {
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
	if at == 0 || at != l.aheadAt {
		if l.aheadAt, err = 0, l.readFull(l.ahead[:], at); err != nil {
			return dst, at, err
		}
	}
	length, sum := binary.LittleEndian.Uint32(l.ahead[:]), binary.LittleEndian.Uint64(l.ahead[4:])
	if l.aheadAt = 0; length > uint32(l.longest) {
		return dst, at, l.file.explain(ErrSpoiled)
	}
	size, along := int(length), 0
	next = at + logHeader + int64(size)
	grown := slices.Grow(dst, size)
	if next < l.size && cap(grown)-len(dst) >= size+logHeader {
		along = logHeader
	}
	data := grown[len(dst) : len(dst)+size+along]
	if err := l.readFull(data, at+logHeader); err != nil {
		return dst, at, err
	}
	if entrySum(data[:size], at) != sum {
		return dst, at, l.file.explain(ErrSpoiled)
	}
	if copy(l.ahead[:], data[size:]) > 0 {
		l.aheadAt = next
	}
	return grown[:len(dst)+size], next, nil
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

// Close frees the disk space. It may be called more than once.
func (l *Log) Close() { l.file.Close() }
