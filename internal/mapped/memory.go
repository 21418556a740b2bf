package mapped

import (
	"errors"
	"math/rand/v2"
	"unsafe"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/kind"
	"github.com/bitstore/bitstore/internal/osfile"
)

// MemoryPath is what errors call a file that exists only in memory.
const MemoryPath = "(memory)"

// New returns an empty live file of the shape h in private memory, with the
// arguments of Create. If s is sparse, it takes memory only as it is written,
// and so does a copy of it on disk.
func New(_ string, h format.Header, s Storage, o Options) (*File, error) {
	if o.Checkpoint != nil {
		return nil, Invalid(MemoryPath, errors.New("a Checkpoint is for a file; put one in /dev/shm, or call SaveAs"))
	}
	h.ID = newID()
	header, err := h.Encode()
	if err != nil {
		return nil, WrapPath(MemoryPath, err)
	}
	if kind.Can(h.Kind, kind.Grow) {
		f, err := newGrowing(h, header, s, o)
		return f, WrapPath(MemoryPath, err)
	}
	memory, err := mapReclaiming(func() (*Scratch, error) {
		return NewScratch(h.FileSize()/8, !s.Sparse && h.BodyWords() >= ChunkWords)
	})
	if err != nil {
		return nil, WrapPath(MemoryPath, err)
	}
	copy(Bytes(memory.Words), header)
	memory.Words[len(memory.Words)-1] = h.ID
	f := newFile(MemoryPath, Bytes(memory.Words), h, o)
	f.memory, f.wasSparse, f.perm = memory, s.Sparse, s.Perm
	f.state.Store(stateWritable)
	return f, nil
}

// newGrowing is New for a file that must be mapped again as it grows, which private memory cannot be.
func newGrowing(h format.Header, header []byte, s Storage, o Options) (f *File, err error) {
	file, err := osfile.CreateInMemory()
	if err != nil {
		return nil, err
	}
	o.Writable = true
	if err = errors.Join(osfile.WriteAt(file, header, 0), osfile.WriteAt(file, Bytes([]uint64{h.ID}), int64(h.FileSize()-8))); err == nil {
		f, err = mapFile(MemoryPath, file, h, o)
	}
	if err != nil {
		return nil, errors.Join(err, file.Close())
	}
	f.where, f.wasSparse, f.perm = "", s.Sparse, s.Perm
	return f, nil
}

func newID() uint64 { return max(rand.Uint64(), 1) }

// Words returns the memory of b, which is aligned, as words.
func Words(b []byte) []uint64 {
	return unsafe.Slice((*uint64)(unsafe.Pointer(unsafe.SliceData(b))), len(b)/8)
}

// Bytes returns the memory of w as bytes, which are in the file's order.
func Bytes(w []uint64) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(w))), 8*len(w))
}

// Halves returns the memory of w as half words.
func Halves(w []uint64) []uint32 {
	return unsafe.Slice((*uint32)(unsafe.Pointer(unsafe.SliceData(w))), 2*len(w))
}

// StringBytes returns the memory of s, which must not be written to.
func StringBytes(s string) []byte { return unsafe.Slice(unsafe.StringData(s), len(s)) }

// NoEscape returns s, for a call through an interface that neither keeps it nor hands
// it to another goroutine. The compiler cannot know that, and would otherwise move
// every caller's key to the heap.
//
//go:nosplit
func NoEscape[T any](s []T) []T {
	hidden := uintptr(unsafe.Pointer(unsafe.SliceData(s)))
	return unsafe.Slice(*(**T)(unsafe.Pointer(&hidden)), len(s))
}
