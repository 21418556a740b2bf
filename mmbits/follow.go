package mmbits

import (
	"iter"
	"net/netip"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/mapped"
)

// A Follower answers queries from the bitmap at a path, and switches to each new bitmap that is
// renamed to that path, whatever its range. A switch never makes a call fail or wait, and each call
// is answered by a single file. Every file is verified before it is used. While the file at the
// path is damaged or missing, the Follower continues to use the last good one.
type Follower struct{ follower *mapped.Follower[*Bitmap] }

// Follow opens the bitmap at path read-only, and watches the path for new versions until Close. See
// the options [CheckEvery], [OnReload] and [Accept].
//
// Counter maps and filters return [ErrWrongKind].
func Follow(path string, o ...Option) (*Follower, error) {
	follower, err := mapped.Follow(path, format.Bitmap, mapped.Apply(o), newBitmap)
	if err != nil {
		return nil, err
	}
	return &Follower{follower}, nil
}

// Has calls [Bitmap.Has] on the current file.
func (w *Follower) Has(v int64) (found bool, err error) {
	err = w.follower.Do(func(b *Bitmap) (err error) { found, err = b.Has(v); return err })
	return found, err
}

// HasMany calls [Bitmap.HasMany] on the current file.
func (w *Follower) HasMany(vs []int64, found []bool) error {
	return w.follower.Do(func(b *Bitmap) error { return b.HasMany(vs, found) })
}

// HasAddr calls [Bitmap.HasAddr] on the current file.
func (w *Follower) HasAddr(a netip.Addr) (found bool, err error) {
	err = w.follower.Do(func(b *Bitmap) (err error) { found, err = b.HasAddr(a); return err })
	return found, err
}

// Count calls [Bitmap.Count] on the current file.
func (w *Follower) Count() (uint64, error) {
	return mapped.Ask(w.follower, (*Bitmap).Count)
}

// CountRange calls [Bitmap.CountRange] on the current file.
func (w *Follower) CountRange(first, last int64) (uint64, error) {
	return mapped.Ask(w.follower, func(b *Bitmap) (uint64, error) { return b.CountRange(first, last) })
}

// Rank calls [Bitmap.Rank] on the current file. The first Rank or Select after a switch to a new
// file rebuilds the index.
func (w *Follower) Rank(v int64) (uint64, error) {
	return mapped.Ask(w.follower, func(b *Bitmap) (uint64, error) { return b.Rank(v) })
}

// SubsetOf calls [Bitmap.SubsetOf] on the current file.
func (w *Follower) SubsetOf(other *Bitmap) (bool, error) {
	return mapped.Ask(w.follower, func(b *Bitmap) (bool, error) { return b.SubsetOf(other) })
}

// Select calls [Bitmap.Select] on the current file.
func (w *Follower) Select(n uint64) (v int64, ok bool, err error) {
	b, release := w.follower.Hold()
	defer release()
	return b.Select(n)
}

// Lowest calls [Bitmap.Lowest] on the current file.
func (w *Follower) Lowest() (v int64, ok bool, err error) {
	b, release := w.follower.Hold()
	defer release()
	return b.Lowest()
}

// Highest calls [Bitmap.Highest] on the current file.
func (w *Follower) Highest() (v int64, ok bool, err error) {
	b, release := w.follower.Hold()
	defer release()
	return b.Highest()
}

// NextSet calls [Bitmap.NextSet] on the current file.
func (w *Follower) NextSet(from int64) (v int64, ok bool, err error) {
	b, release := w.follower.Hold()
	defer release()
	return b.NextSet(from)
}

// NextClear calls [Bitmap.NextClear] on the current file.
func (w *Follower) NextClear(from int64) (v int64, ok bool, err error) {
	b, release := w.follower.Hold()
	defer release()
	return b.NextClear(from)
}

// All is like [Bitmap.All]. An iteration keeps using the file that it started on.
func (w *Follower) All() iter.Seq2[int64, error] {
	return held(w, (*Bitmap).All)
}

// Between is like [Bitmap.Between]. An iteration keeps using the file that it started on.
func (w *Follower) Between(first, last int64) iter.Seq2[int64, error] {
	return held(w, func(b *Bitmap) iter.Seq2[int64, error] { return b.Between(first, last) })
}

// Prefixes is like [Bitmap.Prefixes]. An iteration keeps using the file that it started on.
func (w *Follower) Prefixes() iter.Seq2[netip.Prefix, error] {
	return held(w, (*Bitmap).Prefixes)
}

// held runs the iterator that loop returns on the current file, and keeps that file open until the
// iteration ends.
func held[T int64 | netip.Prefix](w *Follower, loop func(*Bitmap) iter.Seq2[T, error]) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		b, release := w.follower.Hold()
		defer release()
		loop(b)(yield)
	}
}

// Range calls [Bitmap.Range] on the current file.
func (w *Follower) Range() Range {
	b, release := w.follower.Hold()
	defer release()
	return b.Range()
}

// Items calls [Bitmap.Items] on the current file.
func (w *Follower) Items() (uint64, error) {
	return mapped.Ask(w.follower, (*Bitmap).Items)
}

// Stats calls [Bitmap.Stats] on the current file.
func (w *Follower) Stats() (Stats, error) {
	return mapped.Ask(w.follower, (*Bitmap).Stats)
}

// Density calls [Bitmap.Density] on the current file.
func (w *Follower) Density(parts []float64) error {
	return w.follower.Run(func(b *Bitmap) error { return b.Density(parts) })
}

// Verify calls [Bitmap.Verify] on the current file.
func (w *Follower) Verify() error {
	return w.follower.Run((*Bitmap).Verify)
}

// SaveAs calls [Bitmap.SaveAs] on the current file.
func (w *Follower) SaveAs(path string) error {
	return w.follower.Run(func(b *Bitmap) error { return b.SaveAs(path) })
}

// Reload checks the path immediately. It returns nil if the file at the path is now the one in use,
// and otherwise the reason why it is not.
func (w *Follower) Reload() error { return w.follower.Reload() }

// Close stops watching the path, and closes the current file.
func (w *Follower) Close() error { return w.follower.Close() }
