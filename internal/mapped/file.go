package mapped

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"unsafe"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/atom"
	"github.com/bitstore/bitstore/internal/osfile"
)

// The states of a handle. Only stateWritable allows writes.
const (
	stateWritable uint32 = iota
	stateReadOnly
	stateSealed
	stateChanged
	stateClosed
)

// File is an open bitstore file.
type File struct {
	// Body holds the file's cells. On amd64 it may be unaligned if the File came from OpenBytes.
	Body []uint64

	last  *uint64       // the file's last word
	want  atomic.Uint64 // what *last must hold: the id, or its complement once the handle is closed or the file has changed
	state atomic.Uint32
	salt  uint32 // makes different handles use different stripes of the item count
	calls inflightCalls

	// Path is the name to use in errors.
	Path string
	// Header is the header as it was when the file was opened; see Current. It must not be modified.
	Header format.Header
	// Options are the options that the file was opened with.
	Options Options

	data   []byte   // the whole file
	file   *os.File // nil for OpenBytes, New and InMemory
	writer bool     // mapped for writing
	random bool     // readahead is off, so scans and batches request their pages explicitly
	dense  bool     // not mostly holes
	cold   atomic.Bool

	holes          *osfile.Holes
	knowsResidence func() bool
	noDescriptor   bool // file has been closed early; see Options.NoDescriptor
	wasSparse      bool // what Sparse returns when there is no descriptor or no file on disk to examine

	where  string      // the absolute path; empty if the file has no path
	perm   fs.FileMode // the mode for a copy on disk, if this file exists only in memory
	memory *Scratch    // owns data, if the file is in private memory

	verified atomic.Bool // the file is sealed, and its checksum has been verified

	shared *sharedState
	older  *File // in a growing file, the previous, shorter view
}

// sharedState is the state that all the views of one file share.
type sharedState struct {
	sync.Mutex // held by Sync, Seal and Close

	failure sync.Mutex
	syncErr error // the error of the first sync that failed; protected by failure
}

// mapFile maps file, whose header is h. If it fails, the caller still owns file.
func mapFile(path string, file *os.File, h format.Header, o Options) (*File, error) {
	size := h.FileSize()
	if size > math.MaxInt {
		return nil, fmt.Errorf("%d bytes are too large to map on a 32-bit system", size)
	}
	data, err := mapReclaiming(func() ([]byte, error) { return osfile.Map(file, int(size), o.Writable) })
	if err != nil {
		return nil, fmt.Errorf("cannot map %d bytes (too large for the address space?): %w", size, err)
	}
	f := newFile(path, data, h, o)
	f.where = absolutePath(path)
	f.file, f.holes = file, osfile.NewHoles(file, h.Sealed)
	f.knowsResidence = sync.OnceValue(func() bool { return osfile.KnowsResidence(file) })
	f.own()
	if f.writer = o.Writable; f.writer {
		f.state.Store(stateWritable)
	}
	f.advise(o)
	return f, nil
}

// newFile returns a read-only handle on data, whose length must be the file size that h describes.
func newFile(path string, data []byte, h format.Header, o Options) *File {
	all := Words(data)
	const first = format.HeaderSize / 8
	end := first + h.BodyWords()
	f := &File{Path: path, Header: h, Options: o, data: data, Body: all[first:end:end], last: &all[len(all)-1], salt: rand.Uint32(), shared: new(sharedState)}
	f.want.Store(h.ID)
	f.state.Store(stateReadOnly)
	return f
}

// WrapPath returns err with the file's path in front, or nil if err is nil.
func (f *File) WrapPath(err error) error { return WrapPath(f.Path, err) }

// Section returns the file's section of type t, or nil. The result is mapped memory, so reading it needs the guard.
func (f *File) Section(t format.SectionType) []byte {
	for i, s := range f.Header.Sections {
		if s.Type == t {
			return f.data[f.Header.SectionOffset(i):][:s.Size:s.Size]
		}
	}
	return nil
}

// Current reads the header again. The item count and the seal may have changed since the file was opened.
func (f *File) Current() (h format.Header, err error) {
	err = f.Read(func() error {
		h, err = format.ReadHeader(bytes.NewReader(f.data), int64(len(f.data)))
		return f.WrapPath(err)
	})
	return h, err
}

// AddItems adds n, which may be negative, to the file's item count. The count is the sum of several words, called
// stripes, so that writers do not contend for one cache line. AddItems returns the new value of the stripe that it
// chose. It must run under the guard, after CheckWrite.
func (f *File) AddItems(n int64) uint64 {
	const stripes = format.CountStripes - 1 // A growing file uses the last stripe as its growth word.
	return atom.Add(f.countWord((stackHash()+f.salt)&0xffff*stripes>>16), uint64(n))
}

func (f *File) countWord(stripe uint32) *uint64 {
	return (*uint64)(unsafe.Pointer(&f.data[format.CountOffset+64*stripe]))
}

// stackHash hashes the address of the current stack. That is cheap, and distinguishes goroutines well enough to
// spread them over stripes.
func stackHash() uint32 {
	var local byte
	return uint32(uintptr(unsafe.Pointer(&local))>>11) * 0x9e3779b1 >> 16
}

// Sync returns once every write made so far is on disk. It does nothing on a read-only handle.
func (f *File) Sync() error {
	f.shared.Lock()
	defer f.shared.Unlock()
	return f.Read(func() error {
		if !f.writer {
			return nil
		}
		return f.WrapPath(f.flush())
	})
}

func (f *File) flush() error {
	for v := range f.views {
		_ = f.keepSyncError(osfile.FlushMap(v.data)) // syncFile returns the recorded error.
	}
	return f.syncFile()
}

func (f *File) syncFile() error { return f.keepSyncError(osfile.Sync(f.file)) }

// keepSyncError records err, and returns the first error that was ever recorded. The system may report a lost write
// only once and then treat the page as written, so a later sync must not appear to succeed.
func (f *File) keepSyncError(err error) error {
	f.shared.failure.Lock()
	defer f.shared.failure.Unlock()
	f.shared.keep(err)
	return f.shared.syncErr
}

func (s *sharedState) keep(err error) {
	if err != nil && s.syncErr == nil {
		s.syncErr = fmt.Errorf("writes may not have reached the disk: %w", Cause(err))
	}
}

// Close syncs the file if the handle is a writer, and releases it. Calls in flight either finish or return
// fs.ErrClosed, and later calls return fs.ErrClosed.
func (f *File) Close() error {
	f.shared.Lock()
	defer f.shared.Unlock()
	if f.state.Load() == stateClosed {
		return f.refusal()
	}
	var changed error
	if f.writer { // A writer must be told if its writes were lost to a truncation or overwrite.
		changed = f.Intact()
	}
	var err error
	for v := range f.views {
		err = errors.Join(err, v.unmap())
	}
	if f.file != nil && !f.noDescriptor {
		if f.writer {
			// Sync after unmapping, so that no write can follow the sync. Unlock explicitly, because a child process
			// that is between fork and exec shares the descriptor and would keep the lock after the close.
			err = errors.Join(err, f.syncFile(), osfile.Unlock(f.file))
		}
		err = errors.Join(err, bare(f.file.Close()))
	}
	if changed != nil {
		return changed
	}
	return f.WrapPath(err)
}

// unmap closes the handle and its mapping, but not its descriptor.
func (f *File) unmap() error {
	f.state.Store(stateClosed)
	f.want.Store(^f.Header.ID)
	if f.memory != nil {
		// Calls in flight may continue to use the memory, and then fail their Check. The address range is freed when
		// the garbage collector finds f unreachable.
		osfile.Discard(f.data)
		retireRange(f.memory, f.memory.cleanup, f.data, osfile.FreePrivate)
	}
	if f.file == nil {
		return nil
	}
	var err error
	if f.writer {
		err = osfile.FlushMap(f.data)
	}
	return errors.Join(err, f.retire())
}

// absolutePath returns a form of path that does not depend on the working directory. If the file's name is a symbolic
// link it is kept, because the link may later be pointed at another file.
func absolutePath(path string) string {
	if filepath.IsAbs(path) {
		return path
	}
	if abs, err := osfile.Absolute(path); err == nil {
		return abs
	}
	return path
}

// Detached reports whether the file has been deleted, moved or replaced, so that its path no longer leads to it.
func (f *File) Detached() bool {
	return f.where != "" && !f.noDescriptor && !f.isAt(f.where)
}

// Items returns the file's item count.
func (f *File) Items() (uint64, error) {
	h, err := f.Current()
	return h.Items, err
}
