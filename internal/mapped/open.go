package mapped

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"runtime"
	"unsafe"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/kind"
	"github.com/bitstore/bitstore/internal/osfile"
)

// maxRaces limits the retries after losing a race for a path. Without a limit, a permanent condition that looks like
// a lost race, such as a dangling symbolic link, would be retried forever.
const maxRaces = 100

var (
	errUnsealFirst  = fmt.Errorf("%w; unseal it to write", format.ErrSealed)
	errOnlyReadable = fmt.Errorf("%w: this release can read it but not write to it", format.ErrVersion)
)

// Peek reads the header of the file at path, which may be of any kind.
func Peek(path string) (format.Header, error) {
	file, err := openRegular(path, os.O_RDONLY)
	if err != nil {
		return format.Header{}, WrapPath(path, err)
	}
	defer file.Close()
	h, err := readHeader(file)
	return h, WrapPath(path, err)
}

// Open opens the file at path, which must be of the kind wanted.
func Open(path string, want format.Kind, o Options) (*File, error) {
	file, err := openLocked(path, o.Writable)
	if err != nil {
		return nil, WrapPath(path, err)
	}
	h, err := readHeader(file)
	if err == nil {
		err = admit(&h, want, o)
	}
	if err == nil && o.Writable && o.Checkpoint != nil {
		err = o.Checkpoint.admit(path, &h)
	}
	var f *File
	if err == nil {
		f, err = mapFile(path, file, h, o)
	}
	if err != nil {
		osfile.Release(file)
		return nil, WrapPath(path, err)
	}
	if o.NoDescriptor && !o.Writable && !o.InMemory {
		f.closeDescriptor()
	}
	return f.prepare(o)
}

// closeDescriptor caches everything that scans need to learn from the descriptor, and then closes it.
func (f *File) closeDescriptor() {
	f.holes.Freeze(int64(len(f.data)))
	f.knowsResidence()
	f.wasSparse, f.noDescriptor = f.Sparse(), true
	_ = f.file.Close() // It was only read.
}

// OpenBytes returns a read-only handle on the file in data, which must be of the kind wanted and must not change.
func OpenBytes(data []byte, want format.Kind, o Options) (*File, error) {
	const path = "(bytes)"
	if o.Writable {
		return nil, WrapPath(path, fmt.Errorf("%w: bytes cannot be opened for writing", format.ErrReadOnly))
	}
	h, err := format.ReadHeader(bytes.NewReader(data), int64(len(data)))
	if err == nil {
		err = admit(&h, want, o)
	}
	if err != nil {
		return nil, WrapPath(path, err)
	}
	data = data[:h.FileSize()] // A growing file may have extra bytes after its last word.
	// Only amd64 allows unaligned atomic loads.
	if runtime.GOARCH != "amd64" && uintptr(unsafe.Pointer(&data[0]))%8 != 0 {
		aligned := Bytes(make([]uint64, len(data)/8))
		copy(aligned, data)
		data = aligned
	}
	return newFile(path, data, h, o).prepare(o)
}

// Create makes an empty live file at path and opens it for writing. It fails with fs.ErrExist if the path exists.
func Create(path string, h format.Header, s Storage, o Options) (*File, error) {
	if o.InMemory {
		return nil, Invalid(path, errLiveInMemory)
	}
	d, err := newDraft(path, h, s, false)
	if err != nil {
		return nil, err
	}
	defer d.Close()
	if o.Checkpoint != nil {
		if err := cmp.Or(o.checkSyncOptions(), o.Checkpoint.admit(path, &d.Header)); err != nil {
			return nil, WrapPath(path, err)
		}
	}
	o.Writable = true
	f, err := d.publishOpen(o)
	if err != nil {
		return nil, WrapPath(path, err)
	}
	return f.prepare(o)
}

// OpenOrCreate opens path for writing. If the file is missing, it is first restored from its checkpoint, or else
// created from h. The caller must check that the file's header agrees with h.
func OpenOrCreate(path string, h format.Header, s Storage, o Options) (f *File, err error) {
	o.Writable = true
	if err := o.checkSyncOptions(); err != nil {
		return nil, WrapPath(path, err)
	}
	// Each process that races to create the file reserves its full size, so together they may briefly fill a disk
	// that has room for one copy.
	err = retryWhile(osfile.ErrNoSpace, func() error {
		f, err = openOrCreate(path, h, s, o)
		return err
	})
	return f, err
}

func openOrCreate(path string, h format.Header, s Storage, o Options) (f *File, err error) {
	for range maxRaces {
		if f, err = Open(path, h.Kind, o); !errors.Is(err, fs.ErrNotExist) {
			break
		}
		if o.Checkpoint != nil {
			if restored, failure := o.Checkpoint.restore(path, s, o.Fits); failure != nil {
				return nil, failure
			} else if restored {
				continue
			}
		}
		if f, err = Create(path, h, s, o); err == nil {
			break
		}
		// The error does not matter if another process has created the file meanwhile.
		if _, missing := os.Lstat(path); missing != nil && !errors.Is(err, fs.ErrExist) {
			break
		}
	}
	return f, err
}

func admit(h *format.Header, want format.Kind, o Options) error {
	if err := h.Expect(want); err != nil {
		return err
	}
	switch {
	case o.Writable && h.Kind.CheckState(false) != nil:
		return Classify(format.ErrSealed, h.Kind.CheckState(false))
	case o.Writable && h.Sealed:
		return errUnsealFirst
	case o.Writable && h.ReadOnly:
		return errOnlyReadable
	case o.InMemory && !h.Sealed:
		return Classify(fs.ErrInvalid, errLiveInMemory)
	}
	return o.checkSyncOptions()
}

// prepare does the slow work that o asks for (InMemory, Verify and Preload), and closes f if that fails.
func (f *File) prepare(o Options) (*File, error) {
	var err error
	if o.InMemory {
		if f, err = f.moveToMemory(); err != nil {
			return nil, err
		}
		o.Verify, o.Preload = true, false
	}
	// For a live growing file, Open has already checked everything that Verify would, and f may be outdated by now.
	if o.Verify && (f.Header.Sealed || !kind.Can(f.Header.Kind, kind.Grow)) {
		err = f.Verify()
	}
	if o.Preload && err == nil {
		err = f.preload()
	}
	if err != nil {
		_ = f.Close()
		return nil, err
	}
	return f, nil
}

// openRegular opens path. It rejects folders, pipes and devices without blocking on them.
func openRegular(path string, flag int) (*os.File, error) {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%w: it is a folder, pipe or device", format.ErrNotBitstore)
	}
	return osfile.Open(path, flag, 0)
}

func readHeader(file *os.File) (format.Header, error) {
	info, err := file.Stat()
	if err != nil {
		return format.Header{}, err
	}
	return format.ReadHeader(file, info.Size())
}
