package mapped

import (
	"errors"
	"math/rand/v2"
	"unsafe"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/kind"
	"github.com/bitstore/bitstore/internal/osfile"
)

// MemoryPath is the name that errors use for a file that exists only in memory.
const MemoryPath = "(memory)"

// New returns an empty live file with the header h, in private memory. It has the same signature as Create. If s is
// sparse, memory is allocated only as it is written, and a saved copy on disk is sparse too.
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

// newGrowing is New for a kind that grows. Such a file is mapped again each time it grows, which is impossible with
// private memory, so it is backed by an unnamed file.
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

// Words reinterprets b, which must be aligned, as words, without copying.
func Words(b []byte) []uint64 {
	return unsafe.Slice((*uint64)(unsafe.Pointer(unsafe.SliceData(b))), len(b)/8)
}

// Bytes reinterprets w as bytes, without copying. The byte order is that of the file.
func Bytes(w []uint64) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(w))), 8*len(w))
}

// Halves reinterprets w as 32-bit words, without copying.
func Halves(w []uint64) []uint32 {
	return unsafe.Slice((*uint32)(unsafe.Pointer(unsafe.SliceData(w))), 2*len(w))
}

// StringBytes returns the bytes of s without copying. They must not be modified.
func StringBytes(s string) []byte { return unsafe.Slice(unsafe.StringData(s), len(s)) }

// NoEscape returns s, but hides it from escape analysis. Use it for an argument to an interface method that neither
// retains the slice nor passes it to another goroutine. The compiler cannot know that, and would otherwise move every
// caller's key to the heap.
//
//go:nosplit
func NoEscape[T any](s []T) []T {
	hidden := uintptr(unsafe.Pointer(unsafe.SliceData(s)))
	return unsafe.Slice(*(**T)(unsafe.Pointer(&hidden)), len(s))
}
