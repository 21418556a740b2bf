package bloomfile

import (
	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/mapped"
)

// Follower answers from the filter at a path, and moves on to each new one that
// is published there by rename. No call fails or waits because of a move, and
// each is answered by one file. Every file is verified before it serves; while
// the path holds a damaged one, or none, the last good one goes on serving.
type Follower struct{ follower *mapped.Follower[*Filter] }

// Follow opens the filter at path, read-only, and follows the path until Close.
// See [CheckEvery], [OnReload] and [Accept].
func Follow(path string, o ...Option) (*Follower, error) {
	follower, err := mapped.Follow(path, format.Bloom, mapped.Apply(o), newFilter)
	if err != nil {
		return nil, err
	}
	return &Follower{follower}, nil
}

// Has is [Filter.Has].
func (w *Follower) Has(key []byte) (found bool, err error) {
	err = w.follower.Do(func(f *Filter) (err error) { found, err = f.Has(key); return err })
	return found, err
}

// HasString is [Filter.HasString].
func (w *Follower) HasString(key string) (found bool, err error) {
	err = w.follower.Do(func(f *Filter) (err error) { found, err = f.HasString(key); return err })
	return found, err
}

// HasMany is [Filter.HasMany].
func (w *Follower) HasMany(keys [][]byte, found []bool) error {
	return w.follower.Do(func(f *Filter) error { return f.HasMany(keys, found) })
}

// HasManyStrings is [Filter.HasManyStrings].
func (w *Follower) HasManyStrings(keys []string, found []bool) error {
	return w.follower.Do(func(f *Filter) error { return f.HasManyStrings(keys, found) })
}

// HasUint64 is [Filter.HasUint64].
func (w *Follower) HasUint64(key uint64) (found bool, err error) {
	err = w.follower.Do(func(f *Filter) (err error) { found, err = f.HasUint64(key); return err })
	return found, err
}

// HasManyUint64 is [Filter.HasManyUint64].
func (w *Follower) HasManyUint64(keys []uint64, found []bool) error {
	return w.follower.Do(func(f *Filter) error { return f.HasManyUint64(keys, found) })
}

// Plan is [Filter.Plan].
func (w *Follower) Plan() Plan {
	f, release := w.follower.Hold()
	defer release()
	return f.Plan()
}

// Items is [Filter.Items].
func (w *Follower) Items() (uint64, error) { return mapped.Ask(w.follower, (*Filter).Items) }

// Stats describes the file being served.
func (w *Follower) Stats() (Stats, error) { return mapped.Ask(w.follower, (*Filter).Stats) }

// SampleStats is [Filter.SampleStats].
func (w *Follower) SampleStats() (Stats, error) { return mapped.Ask(w.follower, (*Filter).SampleStats) }

// Density is [Filter.Density].
func (w *Follower) Density(parts []float64) error {
	return w.follower.Run(func(f *Filter) error { return f.Density(parts) })
}

// Verify is [Filter.Verify].
func (w *Follower) Verify() error { return w.follower.Run((*Filter).Verify) }

// SaveAs is [Filter.SaveAs].
func (w *Follower) SaveAs(path string) error {
	return w.follower.Run(func(f *Filter) error { return f.SaveAs(path) })
}

// Reload looks at the path now. It returns nil if the file there is being
// served, and else the reason why it is not.
func (w *Follower) Reload() error { return w.follower.Reload() }

// Close stops following, and closes the file being served.
func (w *Follower) Close() error { return w.follower.Close() }
