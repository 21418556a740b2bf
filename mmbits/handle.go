package mmbits

import (
	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/words"
)

// handle is what bitmaps and counter maps share: a cell for each value of a range.
type handle struct {
	file   *mapped.File
	syncer *mapped.Syncer
	values Range
	size   uint64
	width  words.Width
	// near is the most words that are read without asking the system where the
	// file's holes are, which can cost more than reading them.
	near uint64
}

func newHandle(file *mapped.File) handle {
	h := &file.Header
	c := handle{file: file, syncer: mapped.NewSyncer(file, file), values: rangeOf(h), size: h.M, width: words.Width(h.Width), near: mapped.ChunkWords / 4}
	if file.Sparse() {
		c.near = 8
	}
	return c
}

// Range returns the values that the file has a place for.
func (c *handle) Range() Range { return c.values }

// Sync returns once every write made so far is on disk, in the [Checkpoint] if
// the handle has one. On a read-only handle it does nothing.
func (c *handle) Sync() error { return c.syncer.Sync() }

// Seal checksums the file and makes it unchangeable, in place; the handle then
// serves reads. While another handle is open for writing, the error is [ErrBusy].
func (c *handle) Seal() error { return c.syncer.Seal() }

// SaveAs publishes a sealed copy at path, as a [Builder] would, and leaves the
// original as it is. The copy has every write that was made before the call.
func (c *handle) SaveAs(path string) error { return c.file.SaveTo(mapped.Target{Path: path}) }

// Reset empties the file in place, for every process that has it open. A value that is set after
// Reset returns stays. One that is set during the call may be lost. Like any
// write, a Reset survives a power cut only after Sync. If it fails or is killed, some old values remain: call it again.
func (c *handle) Reset() error { return c.file.Reset() }

// Verify checks the header and the length and, if the file is sealed, every
// byte. A live file's body has no checksum. Damage is [ErrCorrupt].
func (c *handle) Verify() error { return c.file.Verify() }

// Close syncs a writer's file and releases it. Calls in flight finish or return
// [io/fs.ErrClosed], as all later ones do.
func (c *handle) Close() error { return c.syncer.Close() }

// Density cuts the range into len(parts) runs of equal length, and stores the
// share of each that is present.
func (c *handle) Density(parts []float64) error { return c.file.Density(parts) }

// Stats describes a file at one moment. While others write, it is approximate.
type Stats struct {
	Kind     format.Kind
	Version  int // of the file format
	Range    Range
	M        uint64 // values in the range
	Width    int    // bits per counter; 1 in a bitmap
	FileSize uint64 // in bytes
	Labels   map[string]string
	Sealed   bool

	// Items is the values given to a Builder, repeats included, plus the writes
	// that have raised a bit or counter since, less those that have lowered one.
	Items uint64
	// SetBits is the number of values present: bits, or counters, that are not zero.
	SetBits uint64
	// FullCounters is the counters that have lost count. It is 0 in a bitmap.
	FullCounters uint64

	// Detached says that the path no longer leads to this file: it was deleted, moved
	// or replaced. What is written through this handle, no later Open of the path will find.
	Detached bool
	// Trouble is why the last sync of [SyncEvery], or the last [Checkpoint], failed.
	Trouble error
}

// Items returns [Stats.Items] without reading the body.
func (c *handle) Items() (uint64, error) { return c.file.Items() }

// Stats describes the file. It reads the whole body of a live file, and of any counter map.
func (c *handle) Stats() (Stats, error) {
	h, err := c.file.Current()
	if err != nil {
		return Stats{}, err
	}
	s := Stats{
		Kind: h.Kind, Version: format.Version, Range: c.values, M: h.M, Width: int(h.Width), FileSize: h.FileSize(),
		Labels: h.Labels, Sealed: h.Sealed, Items: h.Items, SetBits: h.SetCells, Detached: c.file.Detached(), Trouble: c.syncer.Trouble(),
	}
	if h.Sealed && c.width == 1 {
		return s, nil
	}
	count, err := c.file.CountCells(c.file.All(), 0)
	if err != nil {
		return Stats{}, err
	}
	s.SetBits, s.FullCounters = count.Set, count.Full
	return s, nil
}
