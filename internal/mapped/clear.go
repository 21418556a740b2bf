package mapped

import (
	"github.com/bitstore/bitstore/internal/osfile"
	"github.com/bitstore/bitstore/internal/words"
)

// Clear zeroes s, which is whole blocks, and returns once that is on disk. It
// writes to no page that is zero already.
func (f *File) Clear(s Span) error {
	for c := range Chunks(f.Extents(s)) {
		f.FetchSpan(c)
		for at := c.From; at < c.To; at += BlockWords {
			// Each page has its own check, so as not to zero a file that is copied over ours.
			err := f.Write(func() error {
				if page := f.Body[at:][:BlockWords]; words.FirstNonzero(page) < len(page) {
					clear(page)
				}
				return nil
			})
			if err != nil {
				return err
			}
		}
	}
	return f.SyncSpan(s)
}

// HasData reports whether any word of s is not zero.
func (f *File) HasData(s Span) (found bool, err error) {
	err = f.Scan(s, func(_ uint64, part []uint64) error {
		found = found || words.FirstNonzero(part) < len(part)
		return nil
	})
	return found, err
}

// SyncSpan is Sync for the words of s, and the file's length. It does not wait for
// a Sync that is under way, and the caller must keep Close off. It returns only its own
// failure, so that it can be tried again, but every later Sync returns that too.
func (f *File) SyncSpan(s Span) error {
	f.life.failure.Lock() // A Sync must not miss an error that the system has told only us.
	defer f.life.failure.Unlock()
	return f.Write(func() error {
		if f.file == nil {
			return nil
		}
		err := osfile.SyncMapped(f.file, f.pagesOf(s))
		f.life.keep(err)
		return f.WrapPath(err)
	})
}

// Writable reports whether the file was opened for writing.
func (f *File) Writable() bool { return f.writer || f.memory != nil }

// MaintenanceLock returns the function that takes the file's second lock, or fails
// with format.ErrBusy. The lock must be given back before Close.
func (f *File) MaintenanceLock() (try func() (unlock func(), err error)) {
	if f.file == nil { // No other handle can have it.
		return func() (func(), error) { return func() {}, nil }
	}
	return osfile.NewMaintenanceLock(f.file, f.where).Try
}
