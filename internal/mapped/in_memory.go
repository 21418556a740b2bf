package mapped

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"os"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/osfile"
)

var errLiveInMemory = errors.New("InMemory is for reading a sealed file: a copy of a live one would miss what others add; seal it, or use Preload")

// Private reports whether f is in private memory, where no access can fault. A call then does not need the guard, but
// must still end with Check or Changed, because Close may have zeroed the memory.
func (f *File) Private() bool { return f.memory != nil }

// moveToMemory returns a copy of the sealed file f in private memory, and closes f.
func (f *File) moveToMemory() (*File, error) {
	defer func() { _ = f.Close() }() // It was only read.
	sparse, need := f.Sparse(), uint64(len(f.data))
	if sparse {
		need = osfile.Allocated(f.file)
	}
	// Linux overcommits: the allocation would succeed, and the process would be killed when it used the memory.
	if free := osfile.MemoryAvailable(); need > free {
		return nil, f.WrapPath(fmt.Errorf("InMemory needs %d MiB, and %d MiB are available; open it without", need>>20, free>>20))
	}
	memory, err := NewScratch(uint64(len(f.data)/8), !sparse)
	if err != nil {
		return nil, f.WrapPath(err)
	}
	c := newFile(f.Path, Bytes(memory.Words), f.Header, f.Options)
	c.memory, c.wasSparse, c.where = memory, sparse, f.where
	err = f.ScanParallel(f.All(), func(at uint64, words []uint64) error {
		copy(c.Body[at:], words)
		// Drop the mapped pages, or the process would hold both copies at once.
		osfile.Discard(f.mappedPagesOf(Span{at, at + uint64(len(words))}))
		return nil
	})
	err = cmp.Or(err, f.Read(func() error {
		end := format.HeaderSize + 8*len(f.Body)
		copy(c.data, f.data[:format.HeaderSize])
		copy(c.data[end:], f.data[end:])
		return nil
	}))
	if err != nil {
		memory.Free()
		return nil, err
	}
	return c, nil
}

// mappedPagesOf is like pagesOf, but returns nil if f came from OpenBytes.
func (f *File) mappedPagesOf(s Span) []byte {
	if f.file == nil {
		return nil
	}
	return f.pagesOf(s)
}

// isAt reports whether path leads to f's file or, if f is a copy in memory, to a file with the same content.
func (f *File) isAt(path string) bool {
	if !f.Private() {
		return osfile.IsAt(f.file, path)
	}
	file, err := openRegular(path, os.O_RDONLY)
	if err != nil {
		return false
	}
	defer file.Close()
	header := make([]byte, format.HeaderSize) // The header includes the checksum of the content.
	_, err = osfile.ReadAt(file, header, 0)
	return err == nil && bytes.Equal(header, f.data[:format.HeaderSize])
}
