package mapped

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"runtime"
	"runtime/debug"
	"unsafe"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/atom"
	"github.com/bitstore/bitstore/internal/osfile"
)

// Ask runs fn under the guard (see the package comment), which covers the calling goroutine only. A panic that is not
// a fault on this mapping is propagated. After fn, Ask does what Check does, and that error takes precedence, because
// a result computed from a changed file is meaningless. fn returns a bool because the hottest paths do.
func (f *File) Ask(fn func() (bool, error)) (yes bool, err error) {
	call, open := f.calls.enter()
	if !open {
		return false, f.WrapPath(fs.ErrClosed)
	}
	before, returned := debug.SetPanicOnFault(true), false
	defer func() {
		if !returned { // A call that does not fault avoids the cost of recover.
			f.lowerGuard(call, before)
			err = f.faultError(recover())
		}
	}()
	answer, failure := fn()
	if f.Changed() {
		answer, failure = false, f.changed()
	}
	returned = true
	f.lowerGuard(call, before)
	return answer, failure
}

// lowerGuard ends a guarded call. It keeps f reachable, and so keeps the mapping's address range
// reserved, until the call is over.
func (f *File) lowerGuard(call stripe, before bool) {
	debug.SetPanicOnFault(before)
	f.calls.leave(call)
	runtime.KeepAlive(f)
}

// faultError converts the result of recover into an error if it is a fault on this mapping. Otherwise it panics again.
func (f *File) faultError(recovered any) error {
	if recovered == nil { // The goroutine is exiting.
		return nil
	}
	fault, ok := recovered.(interface{ Addr() uintptr })
	if !ok || f.offsetOf(fault.Addr()) >= uintptr(len(f.data)) {
		panic(recovered)
	}
	return f.explain(int64(f.offsetOf(fault.Addr())))
}

func (f *File) offsetOf(addr uintptr) uintptr {
	return addr - uintptr(unsafe.Pointer(unsafe.SliceData(f.data)))
}

// Check returns an error unless the data just read came from the file that was opened. Truncating the file in the
// middle of a page, or copying another file over it, raises no fault, but does change the last word. Check must run
// under the guard, after the reads.
func (f *File) Check() error {
	if f.Changed() {
		return f.changed()
	}
	return nil
}

// Changed reports whether Check would fail.
func (f *File) Changed() bool { return atom.Load(f.last) != f.want.Load() }

// CheckWrite returns an error unless the handle may write. It must run under the guard, before the writes, so that
// they do not damage another file that has been copied over this one.
func (f *File) CheckWrite() error {
	if f.state.Load() != stateWritable || atom.Load(f.last) != f.want.Load() {
		return f.refusal()
	}
	return nil
}

// Read is Ask for a function that returns only an error.
func (f *File) Read(fn func() error) error {
	_, err := f.Ask(func() (bool, error) { return false, fn() })
	return err
}

// ReadAll runs fn under the guards of all the files.
func ReadAll(files []*File, fn func() error) error {
	if len(files) == 0 {
		return fn()
	}
	return files[0].Read(func() error { return ReadAll(files[1:], fn) })
}

// Intact returns an error if the handle is closed, or if the file has been truncated or overwritten.
func (f *File) Intact() error { return f.Read(func() error { return nil }) }

// Write is like Read, but calls CheckWrite before fn.
func (f *File) Write(fn func() error) error {
	_, err := f.Ask(func() (bool, error) {
		if err := f.CheckWrite(); err != nil {
			return false, err
		}
		return false, fn()
	})
	return err
}

// refusal returns the error that explains why the handle may not write.
func (f *File) refusal() error {
	switch f.state.Load() {
	case stateClosed:
		return f.WrapPath(fs.ErrClosed)
	case stateSealed:
		return f.WrapPath(errUnsealFirst)
	case stateReadOnly:
		if f.Header.Sealed {
			return f.WrapPath(fmt.Errorf("%w, and the %w", format.ErrReadOnly, errUnsealFirst))
		}
		return f.WrapPath(fmt.Errorf("%w; open it with Writable()", format.ErrReadOnly))
	}
	if f.Check() == nil { // A Seal has just failed, and made the handle writable again.
		return f.WrapPath(errHeldAlone)
	}
	return f.changed()
}

// changed marks the file as changed, so that this call and all later ones fail. The state is permanent, because even
// if the same id reappears, it may belong to an older copy of the body.
func (f *File) changed() error {
	for {
		state := f.state.Load()
		if state == stateClosed {
			return f.WrapPath(fs.ErrClosed)
		}
		if f.state.CompareAndSwap(state, stateChanged) {
			f.want.Store(^f.Header.ID)
			if f.older != nil {
				_ = f.older.changed()
			}
			return f.WrapPath(fmt.Errorf("%w: it was truncated or overwritten; reopen it, and replace files by rename", format.ErrChanged))
		}
	}
}

// explain works out the cause of a fault at offset, without touching the mapping.
func (f *File) explain(offset int64) error {
	if f.file == nil {
		return f.WrapPath(fmt.Errorf("memory fault at byte %d", offset))
	}
	if f.noDescriptor { // Without a descriptor an I/O error looks like a truncation, which is far more likely.
		return f.changed()
	}
	var word [1]uint64
	_, err := osfile.ReadAt(f.file, Bytes(word[:]), int64(len(f.data)-8))
	if errors.Is(err, io.EOF) || err == nil && word[0] != f.Header.ID {
		return f.changed()
	}
	if err == nil {
		_, err = osfile.ReadAt(f.file, Bytes(word[:]), offset&^7)
	}
	switch state := f.state.Load(); {
	case state == stateClosed, state == stateChanged, errors.Is(err, io.EOF):
		return f.changed()
	case err != nil:
		return f.WrapPath(fmt.Errorf("cannot read byte %d: %w", offset, bare(err)))
	case state == stateSealed:
		return f.refusal()
	}
	if free, known := osfile.FreeSpace(f.file); known && free < 16<<20 {
		return f.WrapPath(fmt.Errorf("byte %d has no disk block: %w", offset, osfile.ErrNoSpace))
	}
	return f.WrapPath(fmt.Errorf("the system could not supply byte %d: an I/O error, no space within a quota, or a write during a Seal that failed", offset))
}
