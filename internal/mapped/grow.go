package mapped

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"sync"
	"sync/atomic"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/atom"
	"github.com/bitstore/bitstore/internal/osfile"
)

// Growing is an open file that consists of stages, and that any writer may lengthen by adding a stage. Each length of
// the file is mapped as a separate File, called a view. All views stay mapped until Close.
//
// The growth word in the header holds the number of the last stage in its low byte, and random bits in the rest. The
// last stage is followed by a copy of the growth word, called the mark, and then by the file's id.
//
// Growing takes no lock between processes, and any number of writers may perform each step. So no writer ever waits
// for a stopped process, or has to overfill a full stage in the meantime. docs/format.md lists the steps.
type Growing struct {
	latest atomic.Pointer[File]
	mu     sync.Mutex // held to make a view, to seal and to close
}

// NewGrowing takes ownership of f, which becomes the first view.
func NewGrowing(f *File) *Growing {
	g := new(Growing)
	g.latest.Store(f)
	return g
}

// Latest returns the longest view that has been mapped so far. It may be outdated.
func (g *Growing) Latest() *File { return g.latest.Load() }

func (f *File) growthWord() *uint64 { return f.countWord(format.CountStripes - 1) }

func (f *File) mark() *uint64 { return &f.Body[len(f.Body)-1] }

// Outdated reports whether the file has grown beyond the view f. It must run under the guard.
func (f *File) Outdated() bool { return atom.Load(f.growthWord()) != f.Header.Growth }

// CheckMark must be called in addition to Check in a growing file. After a truncation, a writer that is still
// finishing an earlier growth may write the id again, but it cannot restore the mark, which is random.
func (f *File) CheckMark() error {
	if atom.Load(f.mark()) != f.Header.Growth {
		return f.changed()
	}
	return nil
}

// CatchUp maps the file again if it has grown, and returns the latest view.
func (g *Growing) CatchUp() (*File, error) {
	f := g.Latest()
	if outdated, err := f.isOutdated(); !outdated || err != nil {
		return f, err
	}
	g.mu.Lock()
	defer g.mu.Unlock()
	return g.catchUp()
}

func (f *File) isOutdated() (outdated bool, err error) {
	err = f.Read(func() error { outdated = f.Outdated(); return f.CheckMark() })
	return outdated, err
}

func (g *Growing) catchUp() (*File, error) {
	f := g.Latest()
	if outdated, err := f.isOutdated(); !outdated || err != nil {
		return f, err
	}
	if f.file == nil { // The data given to OpenBytes must not change.
		return f, f.changed()
	}
	h, err := readHeader(f.file)
	if errors.Is(err, format.ErrCorrupt) || errors.Is(err, format.ErrNotBitstore) || err == nil && (h.ID != f.Header.ID || h.FileSize() <= uint64(len(f.data))) {
		return f, f.changed()
	}
	var next *File
	if err == nil {
		next, err = f.longerView(h)
	}
	if err != nil {
		return f, f.WrapPath(err)
	}
	g.moveTo(next)
	return next, nil
}

// longerView maps f's file again, at the length that h describes.
func (f *File) longerView(h format.Header) (*File, error) {
	next, err := mapFile(f.Path, f.file, h, f.Options)
	if err == nil {
		next.where, next.salt, next.shared, next.perm, next.wasSparse = f.where, f.salt, f.shared, f.perm, f.wasSparse
		next.state.Store(f.state.Load())
	}
	return next, err
}

func (g *Growing) moveTo(next *File) {
	next.older = g.Latest()
	g.latest.Store(next)
	osfile.Discard(next.older.data) // Otherwise each page would count twice in the process's resident memory.
}

// views yields f and its older views.
func (f *File) views(yield func(*File) bool) {
	for ; f != nil && yield(f); f = f.older { //nolint:revive // yield does the work
	}
}

// Grow adds a stage after the last stage of the view f, unless another writer has already done so.
func (g *Growing) Grow(f *File) error {
	g.mu.Lock()
	defer g.mu.Unlock()
	if latest, err := g.catchUp(); latest != f || err != nil {
		return err
	}
	return g.grow(f)
}

func (g *Growing) grow(f *File) error {
	if err := f.Write(f.CheckMark); err != nil {
		return err
	}
	h := f.Header
	h.Growth = h.Growth&0xff + 1
	next, reserved, err := f.lengthen(h)
	if err != nil {
		return f.WrapPath(fmt.Errorf("cannot grow to %d bytes: %w", h.FileSize(), Cause(err)))
	}
	if !reserved {
		err = next.touch(Span{f.All().To + 1, next.All().To})
	}
	if err == nil {
		err = next.Write(func() error {
			atom.CompareAndSwap(next.mark(), 0, rand.Uint64()<<8|h.Growth)
			next.Header.Growth = atom.Load(next.mark())
			return nil
		})
	}
	if err == nil && next.Header.Growth&0xff != h.Growth {
		err = f.WrapPath(fmt.Errorf("%w: what follows its last stage is not another", format.ErrCorrupt))
	}
	if err == nil { // The new length must be on disk before the growth word that describes it.
		err = next.SyncSpan(Span{next.All().To - 1, next.All().To})
	}
	if err == nil { // Check the old end of the file again, because lengthening it would hide a truncation.
		err = f.Write(func() error {
			if err := f.CheckMark(); err != nil {
				return err
			}
			atom.CompareAndSwap(f.growthWord(), f.Header.Growth, next.Header.Growth)
			return nil
		})
	}
	if err != nil {
		_ = next.unmap()
		return err
	}
	g.moveTo(next)
	return nil
}

// lengthen makes the file at least as long as h describes, and returns a view of that length. reserved reports
// whether the new part already has its disk blocks.
func (f *File) lengthen(h format.Header) (next *File, reserved bool, err error) {
	if _, err := h.Encode(); err != nil {
		return nil, false, err
	}
	size := int64(h.FileSize())
	if uint64(size) > math.MaxInt {
		return nil, false, errors.New("that is too large to map on a 32-bit system")
	}
	err = osfile.Preallocate(f.file, int64(len(f.data)), size)
	if reserved = err == nil; reserved || errors.Is(err, errors.ErrUnsupported) {
		// Extend the file with a write. A delayed call to set the length could shorten a file that has since grown again.
		err = osfile.WriteAt(f.file, Bytes([]uint64{h.ID}), size-8)
	}
	if err == nil {
		next, err = f.longerView(h)
	}
	return next, reserved, err
}

// touch makes the system allocate disk blocks for the pages of s, using writes that change nothing. Writing zeros
// would erase the adds of a writer that is already using the new stage.
func (f *File) touch(s Span) error {
	return f.Write(func() error {
		for at := s.From; at < s.To; at += BlockWords {
			atom.Add(&f.Body[at], 0)
		}
		return nil
	})
}

// Do calls fn with an up-to-date view. If fn fails and the file has grown meanwhile, Do calls fn again with the new view.
func (g *Growing) Do(fn func(*File) error) error {
	f, err := g.CatchUp()
	for err == nil {
		failure, tried := fn(f), f
		if f, err = g.CatchUp(); f == tried || failure == nil {
			return cmp.Or(err, failure)
		}
	}
	return err
}

// Current is [File.Current].
func (g *Growing) Current() (h format.Header, err error) {
	err = g.Do(func(f *File) (err error) { h, err = f.Current(); return err })
	return h, err
}

// Density is [File.Density].
func (g *Growing) Density(parts []float64) error {
	return g.Do(func(f *File) error { return f.Density(parts) })
}

// Sync is [File.Sync].
func (g *Growing) Sync() error { return g.Do((*File).Sync) }

// Verify is [File.Verify].
func (g *Growing) Verify() error { return g.Do((*File).Verify) }

// SaveTo is [File.SaveTo].
func (g *Growing) SaveTo(t Target) error { return g.Do(func(f *File) error { return f.SaveTo(t) }) }

// DoForAll calls fn with an up-to-date view, and repeats that until the file has not grown during the call.
func (g *Growing) DoForAll(fn func(*File) error) error {
	var done *File
	for {
		f, err := g.CatchUp()
		if err != nil || f == done {
			return err
		}
		if err := fn(f); err != nil {
			return err
		}
		done = f
	}
}

// Seal is [File.Seal]. A sealed file must end with its last stage, so Seal first completes any growth that was interrupted.
func (g *Growing) Seal() error {
	g.mu.Lock()
	defer g.mu.Unlock()
	for {
		f, err := g.catchUp()
		if err != nil {
			return err
		}
		err = f.Seal()
		if outdated, _ := f.isOutdated(); outdated {
			continue
		}
		if !errors.Is(err, errLonger) {
			return err
		}
		if err := g.grow(f); err != nil {
			return err
		}
	}
}

var errLonger = fmt.Errorf("%w: it is longer than when it was opened", format.ErrChanged)

// checkLength returns errLonger if the file is longer than the view f.
func (f *File) checkLength() error {
	info, err := f.file.Stat()
	if err == nil && info.Size() > int64(len(f.data)) {
		err = errLonger
	}
	return f.WrapPath(err)
}

// Close is [File.Close], for every view.
func (g *Growing) Close() error {
	g.mu.Lock()
	defer g.mu.Unlock()
	var lost error
	if g.Latest().writer { // A writer must be told if its writes were lost to a truncation or overwrite.
		_, lost = g.catchUp()
	}
	return cmp.Or(g.Latest().Close(), lost)
}
