package mapped

import (
	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/atom"
	"github.com/bitstore/bitstore/internal/kind"
	"github.com/bitstore/bitstore/internal/osfile"
	"github.com/bitstore/bitstore/internal/words"
)

// Clear is like Zero, but also waits until the zeros are on disk.
func (f *File) Clear(s Span) error {
	if err := f.Zero(s); err != nil {
		return err
	}
	return f.SyncSpan(s)
}

// Zero zeroes s, which must start on a block boundary. It does not write to pages that are already zero.
func (f *File) Zero(s Span) error {
	return f.Rewrite(s, func(page []uint64) {
		if words.FirstNonzero(page) < len(page) {
			clear(page)
		}
	})
}

// Rewrite calls fn, inside Write, for each page of s that is not a hole. s must start on a block boundary.
func (f *File) Rewrite(s Span, fn func(page []uint64)) error {
	for c := range Chunks(f.Extents(s)) {
		f.FetchSpan(c)
		for at := c.From; at < c.To; at += BlockWords {
			// Check before every page, to avoid modifying another file that is being copied over this one.
			if err := f.Write(func() error { fn(f.Body[at:min(at+BlockWords, c.To)]); return nil }); err != nil {
				return err
			}
		}
	}
	return f.Write(func() error { return nil })
}

// Reset empties a file whose body is one array of cells.
func (f *File) Reset() error {
	if err := f.ResetItems(); err != nil {
		return err
	}
	return f.Zero(f.All())
}

// ResetItems sets the item count to 0.
func (f *File) ResetItems() error {
	if err := f.Header.Kind.CheckState(false); err != nil {
		return f.WrapPath(Classify(format.ErrSealed, err))
	}
	return f.Write(func() error {
		stripes := uint32(format.CountStripes)
		if kind.Can(f.Header.Kind, kind.Grow) {
			stripes-- // The last stripe is the growth word.
		}
		for stripe := range stripes {
			atom.Store(f.countWord(stripe), 0)
		}
		return nil
	})
}

// HasData reports whether any word of s is not zero.
func (f *File) HasData(s Span) (found bool, err error) {
	err = f.Scan(s, func(_ uint64, part []uint64) error {
		found = found || words.FirstNonzero(part) < len(part)
		return nil
	})
	return found, err
}

// SyncSpan syncs the words of s and the file's length. It does not take the lock that Sync and Close hold, so the
// caller must prevent a concurrent Close. It returns only its own error, so that it can be retried, but every later
// Sync returns that error too.
func (f *File) SyncSpan(s Span) error {
	f.shared.failure.Lock() // The system reports an error only once, so a concurrent Sync must wait until it is recorded.
	defer f.shared.failure.Unlock()
	return f.Write(func() error {
		if f.file == nil {
			return nil
		}
		err := osfile.SyncMapped(f.file, f.pagesOf(s))
		f.shared.keep(err)
		return f.WrapPath(err)
	})
}

// Writable reports whether the file was opened for writing.
func (f *File) Writable() bool { return f.writer || f.memory != nil }

// MaintenanceLock returns a function that takes the file's maintenance lock (see [osfile.MaintenanceLock]), or fails
// with format.ErrBusy. The lock must be released before Close.
func (f *File) MaintenanceLock() (try func() (unlock func(), err error)) {
	if f.file == nil { // No other handle can share a file in private memory.
		return func() (func(), error) { return func() {}, nil }
	}
	return osfile.NewMaintenanceLock(f.file, f.where).Try
}
