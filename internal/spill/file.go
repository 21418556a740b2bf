// Package spill stores temporary data on disk when it does not fit in memory. A record is a run of bytes that is
// written once and read back whole. Each record is checksummed, because undetected corruption would lose keys.
//
// A spill file disappears with its process, however the process ends. The exception is a file from [Beside] on a
// system without unnamed files, which the next draft for the same path removes.
package spill

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"sync/atomic"

	"github.com/zeebo/xxh3"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/osfile"
)

// ErrSpoiled means that a record read back differs from what was written.
var ErrSpoiled = fmt.Errorf("%w: it does not hold what was written", format.ErrCorrupt)

// File is a temporary file of records. All its methods except Close are safe for concurrent use. Their
// errors say where the file is.
type File struct {
	file    *os.File
	size    atomic.Int64
	discard func()
	explain func(error) error
	// flush makes Put start writeback early. Dirty pages cannot be evicted, which matters when memory is short.
	flush bool
}

// Beside returns a File in the same folder as a draft, because that disk was chosen to hold large files.
func Beside(d *mapped.Draft) (*File, error) {
	explain := func(err error) error {
		return d.WrapPath(fmt.Errorf("temporary file beside it: %w", mapped.Cause(err)))
	}
	file, discard, err := d.NewTemp()
	if err != nil {
		return nil, explain(err)
	}
	return &File{file: file, discard: discard, explain: explain, flush: true}, nil
}

// InFolder returns a File in dir, or in os.TempDir() if dir is empty.
func InFolder(dir string) (*File, error) {
	dir = cmp.Or(dir, os.TempDir())
	explain := func(err error) error {
		return fmt.Errorf("temporary file in %s: %w; set %s to a writable folder with enough free space", dir, mapped.Cause(err), osfile.TempVariable)
	}
	file, err := osfile.CreateVanishing(dir)
	if err != nil {
		return nil, explain(err)
	}
	return &File{file: file, discard: func() { _ = file.Close() }, explain: explain}, nil
}

// A Record locates a run of bytes in a File.
type Record struct {
	offset int64
	size   int
	sum    uint64
}

// Len returns the record's length in bytes.
func (r Record) Len() int { return r.size }

// Put stores data as a record.
func (f *File) Put(data []byte) (Record, error) {
	end := f.size.Add(int64(len(data)))
	r := Record{end - int64(len(data)), len(data), xxh3.Hash(data)}
	if err := osfile.WriteAt(f.file, data, r.offset); err != nil {
		return Record{}, f.explain(err)
	}
	const step = 4 << 20
	if f.flush && r.offset/step != end/step {
		osfile.StartWriteback(f.file, max(r.offset/step-1, 0)*step, step)
	}
	return r, nil
}

// Get appends the bytes of r to dst.
func (f *File) Get(dst []byte, r Record) ([]byte, error) {
	grown := slices.Grow(dst, r.size)[:len(dst)+r.size]
	data := grown[len(dst):]
	n, err := osfile.ReadAt(f.file, data, r.offset)
	if errors.Is(err, io.EOF) || err == nil && (n < len(data) || xxh3.Hash(data) != r.sum) {
		err = ErrSpoiled
	}
	if err != nil {
		return dst, f.explain(err)
	}
	return grown, nil
}

// Each calls fn with the bytes of each record in order, while the disk reads the next few. The bytes are
// word-aligned, and fn may modify them but must not retain them.
func (f *File) Each(records []Record, fn func(data []byte) error) error {
	const ahead = 16
	var buf []uint64
	for i := -ahead; i < len(records); i++ {
		if i+ahead < len(records) {
			osfile.StartRead(f.file, records[i+ahead].offset, int64(records[i+ahead].size))
		}
		if i < 0 {
			continue
		}
		buf = slices.Grow(buf, (records[i].size+7)/8)
		data, err := f.Get(mapped.Bytes(buf[:cap(buf)])[:0], records[i])
		if err == nil {
			err = fn(data)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// Close frees the disk space. It may be called more than once, and f may be nil.
func (f *File) Close() {
	if f != nil && f.discard != nil {
		f.discard()
		f.discard = nil
	}
}
