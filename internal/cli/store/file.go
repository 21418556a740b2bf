package store

import (
	"errors"
	"io/fs"
	"iter"
	"net/netip"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/cli/keys"
	"github.com/bitstore/bitstore/internal/filter/growing"
	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/osfile"
	"github.com/bitstore/bitstore/mmbits"
)

// Life has the life-cycle methods that every type of handle in bloomfile and mmbits provides.
type Life interface {
	Density(parts []float64) error
	Verify() error
	Sync() error
	Seal() error
	SaveAs(path string) error
	Reset() error
	Close() error
}

// A Handle is an open file of any kind. It works on batches of parsed keys.
type Handle interface {
	Life
	Has(b *keys.Batch) error    // sets b.Yes: the key is present
	Count(b *keys.Batch) error  // sets b.Counts
	Add(b *keys.Batch) error    // sets b.Yes: the key was new
	Remove(b *keys.Batch) error // sets b.Yes: the key was present; a full counter leaves its maximum in b.Counts
	Describe() (*Facts, error)
}

// A Lister is a Handle that can list its values.
type Lister interface {
	Range() mmbits.Range
	MaxCount() uint64
	WithCount(least, most uint64) iter.Seq2[mmbits.Entry, error]
}

// A BitLister is the Lister of a bitmap, which has faster iterators than WithCount.
type BitLister interface {
	All() iter.Seq2[int64, error]
	Prefixes() iter.Seq2[netip.Prefix, error]
}

// A Flattener is a Handle that can publish a copy with bits in place of its counters.
type Flattener interface{ Flatten(path string) error }

// A Builder parses keys, and builds a sealed file of any kind from them.
type Builder interface {
	keys.Parser
	Add(b *keys.Batch) error
	Except(b *keys.Batch) error // filters only
	Commit() error
	Close() error
}

// A File is a Handle that was opened by its path, whatever its kind.
type File struct {
	Handle
	keys.Parser
	Kind   *Kind
	Path   string
	Header format.Header // as it was when the file was opened

	identity fs.FileInfo
	twoSteps growing.TwoStepAdder // nil unless the file is a growing filter
}

// KeepRate is an Option for growing filters. If the filter is unable to grow, an add fails instead of pushing it past
// its false-positive rate.
func KeepRate(o *mapped.Options) { o.KeepRate = true }

// SyncEvery is like bloomfile.SyncEvery, but also calls report with the first failure, for a file of any kind.
func SyncEvery(d time.Duration, report func(error)) Option {
	var first sync.Once
	return func(o *mapped.Options) {
		bloomfile.SyncEvery(d)(o)
		o.OnSyncFailure = func(err error) { first.Do(func() { report(err) }) }
	}
}

// Open opens a file of any kind.
func Open(path string, o ...Option) (*File, error) {
	h, _, err := readHeader(path)
	for err == nil {
		f := &File{Kind: KindOf(h.Kind), Path: path}
		if f.Handle, err = f.Kind.Open(path, append(slices.Clip(o), f.findTwoStepAdder)...); err != nil {
			break
		}
		// Another file, perhaps with a different key form, may have been published at path since the header was read.
		// If so, try again.
		id := h.ID
		if h, f.identity, err = readHeader(path); err == nil && h.ID == id {
			f.Header, f.Parser = h, parserOf(&h)
			return f, nil
		}
		_ = f.Close()
	}
	return nil, err
}

func parserOf(h *format.Header) keys.Parser {
	if h.Kind.IsFilter() {
		return keys.KeyParser{Form: h.Keys}
	}
	return keys.ValueParser{Range: mmbits.Range{Min: h.Min, Max: h.Max(), Keys: h.Keys}}
}

// Sample is like Describe, but reads only a sample of a filter. It reads the whole of a bitmap or counter map, whose
// values are not evenly spread, so that a sample would be meaningless.
func (f *File) Sample() (*Facts, error) {
	if filter, ok := f.Handle.(interface {
		SampleStats() (bloomfile.Stats, error)
	}); ok {
		return describeFilter(filter.SampleStats())
	}
	return f.Describe()
}

// Detached reports whether the path no longer names the open file. Unlike
// Describe, it reads nothing of the file.
func (f *File) Detached() bool {
	now, err := osfile.Identify(f.Path)
	return errors.Is(err, fs.ErrNotExist) || err == nil && !os.SameFile(now, f.identity)
}

// ReadHeader returns the header of the file at path. Its errors are of type *fs.PathError.
func ReadHeader(path string) (format.Header, error) {
	h, _, err := readHeader(path)
	return h, err
}

func readHeader(path string) (h format.Header, info fs.FileInfo, err error) {
	// Opening a named pipe would wait for its writer.
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return h, nil, &fs.PathError{Op: "open", Path: path, Err: errors.New("it is a folder, pipe or device; give the path of a bitstore file")}
	}
	f, err := os.Open(path)
	if err != nil {
		return h, nil, err
	}
	defer f.Close()
	if info, err = f.Stat(); err != nil {
		return h, nil, err
	}
	if h, err = format.ReadHeader(f, info.Size()); err != nil {
		return h, nil, &fs.PathError{Op: "read", Path: path, Err: err}
	}
	return h, info, nil
}

// countByPresence implements Count for a file that has no counters: a key's count is 1 if it is present, and otherwise
// 0.
func countByPresence(h Handle, b *keys.Batch) error {
	err := h.Has(b)
	for i, yes := range b.Yes {
		b.Counts[i] = 0
		if yes {
			b.Counts[i] = 1
		}
	}
	return err
}
