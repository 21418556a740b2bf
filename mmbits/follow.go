package mmbits

import (
	"iter"
	"net/netip"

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
// See [CheckEvery], [OnReload] and [Accept].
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

// HasAddr is [Bitmap.HasAddr].
func (w *Follower) HasAddr(a netip.Addr) (found bool, err error) {
	err = w.follower.Do(func(b *Bitmap) (err error) { found, err = b.HasAddr(a); return err })
	return found, err
}

// Count is [Bitmap.Count].
func (w *Follower) Count() (uint64, error) {
	return mapped.Ask(w.follower, (*Bitmap).Count)
}

// CountRange is [Bitmap.CountRange].
func (w *Follower) CountRange(first, last int64) (uint64, error) {
	return mapped.Ask(w.follower, func(b *Bitmap) (uint64, error) { return b.CountRange(first, last) })
}

// Rank is [Bitmap.Rank]. The first Rank or Select after a move makes the index anew.
func (w *Follower) Rank(v int64) (uint64, error) {
	return mapped.Ask(w.follower, func(b *Bitmap) (uint64, error) { return b.Rank(v) })
}

// SubsetOf is [Bitmap.SubsetOf].
func (w *Follower) SubsetOf(other *Bitmap) (bool, error) {
	return mapped.Ask(w.follower, func(b *Bitmap) (bool, error) { return b.SubsetOf(other) })
}

// Select is [Bitmap.Select].
func (w *Follower) Select(n uint64) (v int64, ok bool, err error) {
	b, release := w.follower.Hold()
	defer release()
	return b.Select(n)
}

// Lowest is [Bitmap.Lowest].
func (w *Follower) Lowest() (v int64, ok bool, err error) {
	b, release := w.follower.Hold()
	defer release()
	return b.Lowest()
}

// Highest is [Bitmap.Highest].
func (w *Follower) Highest() (v int64, ok bool, err error) {
	b, release := w.follower.Hold()
	defer release()
	return b.Highest()
}

// NextSet is [Bitmap.NextSet].
func (w *Follower) NextSet(from int64) (v int64, ok bool, err error) {
	b, release := w.follower.Hold()
	defer release()
	return b.NextSet(from)
}

// NextClear is [Bitmap.NextClear].
func (w *Follower) NextClear(from int64) (v int64, ok bool, err error) {
	b, release := w.follower.Hold()
	defer release()
	return b.NextClear(from)
}

// All is [Bitmap.All]. A loop stays with the file that it started on.
func (w *Follower) All() iter.Seq2[int64, error] {
	return held(w, (*Bitmap).All)
}

// Between is [Bitmap.Between]. A loop stays with the file that it started on.
func (w *Follower) Between(first, last int64) iter.Seq2[int64, error] {
	return held(w, func(b *Bitmap) iter.Seq2[int64, error] { return b.Between(first, last) })
}

// Prefixes is [Bitmap.Prefixes]. A loop stays with the file that it started on.
func (w *Follower) Prefixes() iter.Seq2[netip.Prefix, error] {
	return held(w, (*Bitmap).Prefixes)
}

// held yields what loop does, from a file that no move closes meanwhile.
func held[T int64 | netip.Prefix](w *Follower, loop func(*Bitmap) iter.Seq2[T, error]) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		b, release := w.follower.Hold()
		defer release()
		loop(b)(yield)
	}
}

// Range is [Bitmap.Range].
func (w *Follower) Range() Range {
	b, release := w.follower.Hold()
	defer release()
	return b.Range()
}

// Items is [Bitmap.Items].
func (w *Follower) Items() (uint64, error) {
	return mapped.Ask(w.follower, (*Bitmap).Items)
}

// Stats is [Bitmap.Stats].
func (w *Follower) Stats() (Stats, error) {
	return mapped.Ask(w.follower, (*Bitmap).Stats)
}

// Density is [Bitmap.Density].
func (w *Follower) Density(parts []float64) error {
	return w.follower.Run(func(b *Bitmap) error { return b.Density(parts) })
}

// Verify is [Bitmap.Verify].
func (w *Follower) Verify() error {
	return w.follower.Run((*Bitmap).Verify)
}

// SaveAs is [Bitmap.SaveAs].
func (w *Follower) SaveAs(path string) error {
	return w.follower.Run(func(b *Bitmap) error { return b.SaveAs(path) })
}

// Reload looks at the path now. It returns nil if the file there is being
// served, and else the reason why it is not.
func (w *Follower) Reload() error { return w.follower.Reload() }

// Close stops following, and closes the file being served.
func (w *Follower) Close() error { return w.follower.Close() }
