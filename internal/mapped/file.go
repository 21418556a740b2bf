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

// What a handle may do. Only stateWritable admits writes.
const (
	stateWritable uint32 = iota
	stateReadOnly
	stateSealed
	stateChanged
	stateClosed
)

// File is an open bitstore file.
type File struct {
	// Body is the file's cells. On amd64, that of OpenBytes may be unaligned.
	Body []uint64

	last  *uint64       // the file's last word
	want  atomic.Uint64 // the id, until the handle is closed or finds the file changed
	state atomic.Uint32
	salt  uint32 // sends each handle to count stripes of its own
	calls inflightCalls

	// Path is the name that errors give.
	Path string
	// Header is the header as it was at open; see Current. It must not be changed.
	Header format.Header
	// Options are those of the open.
	Options Options

	data   []byte   // the whole file
	file   *os.File // nil for OpenBytes, New and InMemory
	writer bool     // mapped for writing
	random bool     // readahead is off, so scans and batches ask for their pages
	dense  bool     // not mostly holes
	cold   atomic.Bool

	holes          *osfile.Holes
	knowsResidence func() bool
	noDescriptor   bool // file is closed; see Options.NoDescriptor
	wasSparse      bool // when it was

	where  string      // the path, from any working folder; empty if it has none
	perm   fs.FileMode // of a copy on disk of a file in memory
	memory *Scratch    // holds data, if that is private

	verified atomic.Bool // it is sealed, and has matched its checksum

	life  *life
	older *File // in a growing file, the view before this one
}

// life is what all the views of one file share.
type life struct {
	sync.Mutex // held by Sync, Seal and Close

	failure sync.Mutex
	syncErr error // of the first sync that failed; guarded by failure
}

// mapFile maps file, whose header is h. The caller still owns file on an error.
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
	f.where = pin(path)
	f.file, f.holes = file, osfile.NewHoles(file, h.Sealed)
	f.knowsResidence = sync.OnceValue(func() bool { return osfile.KnowsResidence(file) })
	f.own()
	if f.writer = o.Writable; f.writer {
		f.state.Store(stateWritable)
	}
	f.advise(o)
	return f, nil
}

// newFile returns a read-only handle on data, which is as long as h says.
func newFile(path string, data []byte, h format.Header, o Options) *File {
	all := Words(data)
	const first = format.HeaderSize / 8
	end := first + h.BodyWords()
	f := &File{Path: path, Header: h, Options: o, data: data, Body: all[first:end:end], last: &all[len(all)-1], salt: rand.Uint32(), life: new(life)}
	f.want.Store(h.ID)
	f.state.Store(stateReadOnly)
	return f
}

// WrapPath returns err with the file's path in front, or nil if err is nil.
func (f *File) WrapPath(err error) error { return WrapPath(f.Path, err) }

// Section returns the file's section of type t, or nil. It is mapped memory.
func (f *File) Section(t format.SectionType) []byte {
	for i, s := range f.Header.Sections {
		if s.Type == t {
			return f.data[f.Header.SectionOffset(i):][:s.Size:s.Size]
		}
	}
	return nil
}

// Current returns the header as it is now: its count and seal may have moved.
func (f *File) Current() (h format.Header, err error) {
	err = f.Read(func() error {
		h, err = format.ReadHeader(bytes.NewReader(f.data), int64(len(f.data)))
		return f.WrapPath(err)
	})
	return h, err
}

// AddItems adds n, which may be negative, to one stripe of the file's item count, and
// returns what that then holds. It must run under the guard, after CheckWrite.
func (f *File) AddItems(n int64) uint64 {
	const stripes = format.CountStripes - 1 // A growing filter has another use for the last.
	return atom.Add(f.countWord((stackHash()+f.salt)&0xffff*stripes>>16), uint64(n))
}

func (f *File) countWord(stripe uint32) *uint64 {
	return (*uint64)(unsafe.Pointer(&f.data[format.CountOffset+64*stripe]))
}

// stackHash tells goroutines apart, cheaply and well enough to spread them over stripes.
func stackHash() uint32 {
	var local byte
	return uint32(uintptr(unsafe.Pointer(&local))>>11) * 0x9e3779b1 >> 16
}

// Sync returns once every write made so far is on disk. On a handle that is
// not a writer it does nothing.
func (f *File) Sync() error {
	f.life.Lock()
	defer f.life.Unlock()
	return f.Read(func() error {
		if !f.writer {
			return nil
		}
		return f.WrapPath(f.flush())
	})
}

func (f *File) flush() error {
	for v := range f.views {
		_ = f.keepSyncError(osfile.FlushMap(v.data)) // syncFile returns it.
	}
	return f.syncFile()
}

func (f *File) syncFile() error { return f.keepSyncError(osfile.Sync(f.file)) }

// keepSyncError returns the first error that it was ever given. A system may
// report a lost write only once, and from then on take the page to be on disk.
func (f *File) keepSyncError(err error) error {
	f.life.failure.Lock()
	defer f.life.failure.Unlock()
	f.life.keep(err)
	return f.life.syncErr
}

func (l *life) keep(err error) {
	if err != nil && l.syncErr == nil {
		l.syncErr = fmt.Errorf("writes may not have reached the disk: %w", Cause(err))
	}
}

// Close syncs a writer's file and releases it. Calls in flight, and all later
// ones, finish or return fs.ErrClosed.
func (f *File) Close() error {
	f.life.Lock()
	defer f.life.Unlock()
	if f.state.Load() == stateClosed {
		return f.refusal()
	}
	var changed error
	if f.writer { // A writer must learn that its writes are gone.
		changed = f.Intact()
	}
	var err error
	for v := range f.views {
		err = errors.Join(err, v.unmap())
	}
	if f.file != nil && !f.noDescriptor {
		if f.writer {
			// Only now can no write follow the sync. Closing alone would leave
			// the lock to a child that is between fork and exec.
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
		// Calls in flight may go on with it, and then fail their Check. The addresses
		// are given back when the collector finds f unreachable.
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

// pin returns path as it is from any working folder. It follows no link, since one may be turned to another file.
func pin(path string) string {
	if filepath.IsAbs(path) {
		return path
	}
	if abs, err := osfile.Absolute(path); err == nil {
		return abs
	}
	return path
}

// Detached reports whether the path no longer leads to this file.
func (f *File) Detached() bool {
	return f.where != "" && !f.noDescriptor && !f.isAt(f.where)
}

// Items returns the file's item count.
func (f *File) Items() (uint64, error) {
	h, err := f.Current()
	return h.Items, err
}
