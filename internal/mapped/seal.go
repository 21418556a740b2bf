package mapped

import (
	"errors"
	"fmt"
	"sync/atomic"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/atom"
	"github.com/bitstore/bitstore/internal/osfile"
)

// tally is a format.Digest that many goroutines can add to concurrently.
type tally struct{ sum, cells atomic.Uint64 }

// addBody adds body words to the digest. Unless width is 0, it also counts their nonzero cells.
func (t *tally) addBody(at uint64, words []uint64, width uint8) {
	var d format.Digest
	const step = 8 * BlockWords // small enough that Count finds the words still in the L1 cache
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

// digest computes the digest of the body and the sections. width is as for addBody.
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

// Verify checks the header, the length and the last word, and that no bit is set past the last cell. If the file is
// sealed, it also checks all of the content against the checksum.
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

// VerifyOnce calls Verify unless the checksum has been verified already. It must be called before the content is
// copied, because the copy gets a new checksum, or none, which would hide any damage.
func (f *File) VerifyOnce() error {
	if f.verified.Load() {
		return nil
	}
	return f.Verify()
}

// Seal makes the file immutable, in place. f must be the file's only writer, and can still be used for reads
// afterwards. Sealing a sealed file does nothing.
func (f *File) Seal() error {
	f.shared.Lock()
	defer f.shared.Unlock()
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
		// The body must be on disk before the seal that holds its checksum.
		err = f.WrapPath(f.flush())
	}
	var header [format.HeaderSize]byte
	if err == nil {
		err = f.Read(func() error { copy(header[:], f.data); return nil })
	}
	if err != nil {
		return f.reopen(err)
	}
	// From this point the file may be sealed even if a call fails, so the handle must never write again.
	seal, offset := format.Seal(&header, d)
	if err = osfile.WriteAt(f.file, seal, offset); err == nil {
		err = f.syncFile()
	}
	return f.WrapPath(errors.Join(bare(err), osfile.Unlock(f.file)))
}

// excludeWriters locks the file exclusively and stops this handle's own writes, including those in flight. On systems
// where a failed upgrade briefly drops the shared lock, the writes must stop first, because another process could
// seal the file in that interval.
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

// reopen makes the handle writable again after a Seal that failed with cause, unless the file has been sealed or
// replaced meanwhile. It returns cause.
func (f *File) reopen(cause error) error {
	if lockWithRetry(f.file, false) != nil || f.state.Load() != stateSealed {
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
