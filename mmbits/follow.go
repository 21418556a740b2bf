package mmbits

import (
	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/mapped"
)

// Follower answers from the bitmap at a path, and moves on to each new one that
// is published there by rename, whatever its range. No call fails or waits
// because of a move, and each is answered by one file. Every file is verified
// before it serves; while the path holds a damaged one, or none, the last good
// one goes on serving.
type Follower struct{ follower *mapped.Follower[*Bitmap] }

// Follow opens the bitmap at path, read-only, and follows the path until Close.
// See [CheckEvery] and [OnReload].
func Follow(path string, o ...Option) (*Follower, error) {
	follower, err := mapped.Follow(path, format.Bitmap, mapped.Apply(o), newBitmap)
	if err != nil {
		return nil, err
	}
	return &Follower{follower}, nil
}

// Has is [Bitmap.Has].
func (w *Follower) Has(v int64) (found bool, err error) {
	err = w.follower.Do(func(b *Bitmap) (err error) { found, err = b.Has(v); return err })
	return found, err
}

// HasMany is [Bitmap.HasMany].
func (w *Follower) HasMany(vs []int64, found []bool) error {
	return w.follower.Do(func(b *Bitmap) error { return b.HasMany(vs, found) })
}

// Stats describes the file being served.
func (w *Follower) Stats() (s Stats, err error) {
	err = w.follower.Do(func(b *Bitmap) (err error) { s, err = b.Stats(); return err })
	return s, err
}

// Reload looks at the path now. It returns nil if the file there is being
// served, and else the reason why it is not.
func (w *Follower) Reload() error { return w.follower.Reload() }

// Close stops following, and closes the file being served.
func (w *Follower) Close() error { return w.follower.Close() }
