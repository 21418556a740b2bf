package mmbits

import (
	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/words"
)

// handle holds the state and methods that bitmaps and counter maps share. Both have one cell for
// each value of a range.
type handle struct {
	file   *mapped.File
	syncer *mapped.Syncer
	values Range
	size   uint64
	width  words.Width
	// near is the largest number of words that are read without first asking the system where the
	// file's holes are. For a short span, asking can cost more than reading.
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

// Range returns the range of values that the file can store.
func (c *handle) Range() Range { return c.values }

// Sync returns when every write made so far is on disk. If the handle has a [Checkpoint], Sync
// updates it too. On a read-only handle, Sync does nothing.
func (c *handle) Sync() error { return c.syncer.Sync() }

// Seal adds a checksum to the file and makes it immutable, in place. The handle can still be used
// for reads. Seal does nothing if the file is already sealed.
//
// It returns [ErrBusy] while another handle has the file open for writing, and [ErrReadOnly] on a
// read-only handle of a live file.
func (c *handle) Seal() error { return c.syncer.Seal() }

// SaveAs publishes a sealed copy at path, in the same way as a [Builder], and leaves the original
// unchanged. The copy contains every write that was made before the call.
func (c *handle) SaveAs(path string) error { return c.file.SaveTo(mapped.Target{Path: path}) }

// Reset empties the file in place, for every process that has it open. A sealed file returns
// [ErrSealed].
//
// A value that is set after Reset returns is kept. A value that is set during the call may be lost.
// Like any write, a Reset survives a power failure only after Sync. If Reset fails or its process
// is killed, some old values remain, so call it again.
func (c *handle) Reset() error { return c.file.Reset() }

// Verify checks the file's header and length. If the file is sealed, Verify also checks every byte
// against the checksum; the body of a live file has no checksum. It returns [ErrCorrupt] if it
// finds damage.
func (c *handle) Verify() error { return c.file.Verify() }

// Close syncs the file if it is writable, and releases it. Calls in progress either finish or
// return [io/fs.ErrClosed], and all later calls return that error.
func (c *handle) Close() error { return c.syncer.Close() }

// Density divides the range into len(parts) regions of equal length, and stores in each element the
// fraction of that region's values that are present.
func (c *handle) Density(parts []float64) error { return c.file.Density(parts) }

// Stats describes a file at one moment. It is approximate while others are writing to the file.
type Stats struct {
	Kind     format.Kind
	Version  int // of the file format
	Range    Range
	M        uint64 // values in the range
	Width    int    // bits per counter; 1 in a bitmap
	FileSize uint64 // in bytes
	Labels   map[string]string
	Sealed   bool

	// Items is the number of values given to a Builder, including repeats, plus the number of later
	// writes that raised a bit or counter, minus the number that lowered one.
	Items uint64
	// SetBits is the number of values present, which is the number of bits or counters that are not
	// zero.
	SetBits uint64
	// FullCounters is the number of counters that have reached their maximum. It is 0 in a bitmap.
	FullCounters uint64

	// Detached reports that the path no longer refers to this file, because the file was deleted,
	// moved or replaced. A later Open of the path will not see writes that are made through this
	// handle.
	Detached bool
	// Trouble is the error from the last sync of [SyncEvery], or from the last [Checkpoint], if it
	// failed.
	Trouble error
}

// Items returns [Stats.Items] without reading the body of the file.
func (c *handle) Items() (uint64, error) { return c.file.Items() }

// Stats describes the file. It reads the whole body, unless the file is a sealed bitmap.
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
