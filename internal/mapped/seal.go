package mapped

import (
	"errors"
	"fmt"
	"sync/atomic"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/atom"
	"github.com/bitstore/bitstore/internal/osfile"
)

// tally is a format.Digest that many goroutines add to.
type tally struct{ sum, cells atomic.Uint64 }

// addBody digests body words; it counts their cells too unless width is 0.
func (t *tally) addBody(at uint64, words []uint64, width uint8) {
	var d format.Digest
	const step = 8 * BlockWords // so that counting finds the words in the first-level cache
	for ; len(words) > 0; at += step {
		part := words[:min(len(words), step)]
		d.Add(format.HeaderSize+8*at, Bytes(part))
		if width != 0 {
			d.Count(part, width)
		}
		words = words[len(part):]
	}
	t.sum.Add(d.Sum)
	t.cells.Add(d.SetCells)
}

func (t *tally) digest() format.Digest {
	return format.Digest{Sum: t.sum.Load(), SetCells: t.cells.Load()}
}

// digest reads the body and the sections; width is as for addBody.
func (f *File) digest(width uint8) (format.Digest, error) {
	var t tally
	err := f.ScanParallel(f.All(), func(at uint64, words []uint64) error {
		t.addBody(at, words, width)
		return nil
	})
	d := t.digest()
	if err != nil {
		return d, err
	}
	err = f.addSections(&d)
	return d, err
}

// addSections adds the file's sections to a digest.
func (f *File) addSections(d *format.Digest) error {
	return f.Read(func() error {
		for i := range f.Header.Sections {
			from, to := f.Header.SectionOffset(i), f.Header.SectionOffset(i+1)
			d.Add(from, f.data[from:to])
		}
		return nil
	})
}

// Verify checks the header, the length and the last word, that no bit is set
// past the last cell, and, if the file is sealed, every byte of its content.
func (f *File) Verify() error {
	h, err := f.Current()
	if err != nil {
		return err
	}
	if used := h.M * uint64(h.Width) % 64; used != 0 {
		err := f.Read(func() error {
			if atom.Load(&f.Body[len(f.Body)-1])>>used != 0 {
				return f.WrapPath(fmt.Errorf("%w: bits are set past its last cell", format.ErrCorrupt))
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	if !h.Sealed {
		return nil
	}
	d, err := f.digest(0)
	if err == nil && d.Sum != h.Checksum {
		return f.WrapPath(fmt.Errorf("%w: its content does not match its checksum; fetch or build it again", format.ErrCorrupt))
	}
	f.verified.Store(err == nil)
	return err
}

// VerifyOnce is Verify, unless that has passed already. It must come before the
// content is copied elsewhere, where a new checksum, or none, would hide damage.
func (f *File) VerifyOnce() error {
	if f.verified.Load() {
		return nil
	}
	return f.Verify()
}

// Seal makes the file unchangeable, in place. It needs the only writer's
// handle, which afterwards serves reads. Sealing a sealed file does nothing.
func (f *File) Seal() error {
	f.life.Lock()
	defer f.life.Unlock()
	if h, err := f.Current(); err != nil || h.Sealed {
		return err
	}
	if err := f.Header.Kind.CheckState(true); err != nil {
		return f.WrapPath(err)
	}
	if f.state.Load() != stateWritable {
		return f.refusal()
	}
	if f.where == "" {
		return Invalid(f.Path, errors.New("it has no file to seal; use SaveAs"))
	}
	if err := f.excludeWriters(); err != nil {
		return f.reopen(err)
	}
	if err := f.checkLength(); err != nil {
		return f.reopen(err)
	}
	d, err := f.digest(f.Header.Width)
	if err == nil {
		// The body must be on disk before the seal that vouches for it.
		err = f.WrapPath(f.flush())
	}
	var header [format.HeaderSize]byte
	if err == nil {
		err = f.Read(func() error { copy(header[:], f.data); return nil })
	}
	if err != nil {
		return f.reopen(err)
	}
	// From here on the file may be sealed, so the handle never writes again.
	seal, offset := format.Seal(&header, d)
	if err = osfile.WriteAt(f.file, seal, offset); err == nil {
		err = f.syncFile()
	}
	return f.WrapPath(errors.Join(bare(err), osfile.Unlock(f.file)))
}

// excludeWriters takes the lock alone and stops this handle's own writes,
// those in flight too. Where a failed upgrade drops the shared lock for a
// moment, the writes must stop first, since another process may then seal.
func (f *File) excludeWriters() (err error) {
	if !osfile.UpgradeKeepsLock {
		err = f.stopWrites()
	}
	if err == nil {
		err = osfile.UpgradeLock(f.file)
	}
	if err == nil && osfile.UpgradeKeepsLock {
		err = f.stopWrites()
	}
	if errors.Is(err, format.ErrBusy) {
		err = errHasWriter
	}
	return f.WrapPath(err)
}

func (f *File) stopWrites() (err error) {
	for v := range f.views {
		v.state.CompareAndSwap(stateWritable, stateSealed)
		err = errors.Join(err, osfile.Protect(v.data, false))
	}
	return err
}

// reopen makes the handle a writer again after a Seal that failed with cause,
// unless the file has been sealed or replaced meanwhile. It returns cause.
func (f *File) reopen(cause error) error {
	if lockPatiently(f.file, false) != nil || f.state.Load() != stateSealed {
		return cause
	}
	h, err := readHeader(f.file) // The file may have grown beyond this view.
	if err != nil || f.Intact() != nil || h.Sealed || !osfile.UpgradeKeepsLock && f.Detached() {
		return cause
	}
	for v := range f.views {
		if osfile.Protect(v.data, true) == nil {
			v.state.CompareAndSwap(stateSealed, stateWritable)
		}
	}
	return cause
}
