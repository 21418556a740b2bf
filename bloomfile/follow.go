package bloomfile

import (
	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/mapped"
)

// A Follower answers lookups from the filter at a path, and switches to each new file that is
// renamed to that path. A switch never makes a call fail or wait, and each call is answered by a
// single file. Every file is verified before it is used. While the file at the path is damaged or
// missing, the Follower continues to use the last good one.
type Follower struct{ follower *mapped.Follower[*Filter] }

// Follow opens the filter at path read-only, and watches the path for new versions until Close. See
// the options [CheckEvery], [OnReload] and [Accept].
//
// Counting filters, bitmaps and counter maps return [ErrWrongKind].
func Follow(path string, o ...Option) (*Follower, error) {
	follower, err := mapped.Follow(path, format.Bloom, mapped.Apply(o), newFilter)
	if err != nil {
		return nil, err
	}
	return &Follower{follower}, nil
}

// Has calls [Filter.Has] on the current file.
func (w *Follower) Has(key []byte) (found bool, err error) {
	err = w.follower.Do(func(f *Filter) (err error) { found, err = f.Has(key); return err })
	return found, err
}

// HasString calls [Filter.HasString] on the current file.
func (w *Follower) HasString(key string) (found bool, err error) {
	err = w.follower.Do(func(f *Filter) (err error) { found, err = f.HasString(key); return err })
	return found, err
}

// HasMany calls [Filter.HasMany] on the current file.
func (w *Follower) HasMany(keys [][]byte, found []bool) error {
	return w.follower.Do(func(f *Filter) error { return f.HasMany(keys, found) })
}

// HasManyStrings calls [Filter.HasManyStrings] on the current file.
func (w *Follower) HasManyStrings(keys []string, found []bool) error {
	return w.follower.Do(func(f *Filter) error { return f.HasManyStrings(keys, found) })
}

// HasUint64 calls [Filter.HasUint64] on the current file.
func (w *Follower) HasUint64(key uint64) (found bool, err error) {
	err = w.follower.Do(func(f *Filter) (err error) { found, err = f.HasUint64(key); return err })
	return found, err
}

// HasManyUint64 calls [Filter.HasManyUint64] on the current file.
func (w *Follower) HasManyUint64(keys []uint64, found []bool) error {
	return w.follower.Do(func(f *Filter) error { return f.HasManyUint64(keys, found) })
}

// Plan calls [Filter.Plan] on the current file.
func (w *Follower) Plan() Plan {
	f, release := w.follower.Hold()
	defer release()
	return f.Plan()
}

// Items calls [Filter.Items] on the current file.
func (w *Follower) Items() (uint64, error) { return mapped.Ask(w.follower, (*Filter).Items) }

// Stats calls [Filter.Stats] on the current file.
func (w *Follower) Stats() (Stats, error) { return mapped.Ask(w.follower, (*Filter).Stats) }

// SampleStats calls [Filter.SampleStats] on the current file.
func (w *Follower) SampleStats() (Stats, error) { return mapped.Ask(w.follower, (*Filter).SampleStats) }

// Density calls [Filter.Density] on the current file.
func (w *Follower) Density(parts []float64) error {
	return w.follower.Run(func(f *Filter) error { return f.Density(parts) })
}

// Verify calls [Filter.Verify] on the current file.
func (w *Follower) Verify() error { return w.follower.Run((*Filter).Verify) }

// SaveAs calls [Filter.SaveAs] on the current file.
func (w *Follower) SaveAs(path string) error {
	return w.follower.Run(func(f *Filter) error { return f.SaveAs(path) })
}

// Reload checks the path immediately. It returns nil if the file at the path is now the one in use,
// and otherwise the reason why it is not.
func (w *Follower) Reload() error { return w.follower.Reload() }

// Close stops watching the path, and closes the current file.
func (w *Follower) Close() error { return w.follower.Close() }
