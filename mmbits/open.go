package mmbits

import (
	"cmp"
	"runtime"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/mapped"
)

// New returns an empty bitmap in memory, without a file. It is meant for tests, and for programs
// that call SaveAs later. Its memory is outside the Go heap, and Close frees it. With
// [Config.Sparse], only the pages that are written use memory.
func New(c Config, o ...Option) (*Bitmap, error) {
	return asBitmap(create(mapped.New, mapped.MemoryPath, format.Bitmap, c, o))
}

// Create creates an empty live bitmap at path, and opens it for writing. The file appears
// atomically. If path already exists, the error is [io/fs.ErrExist].
func Create(path string, c Config, o ...Option) (*Bitmap, error) {
	return asBitmap(create(mapped.Create, path, format.Bitmap, c, o))
}

// OpenOrCreate opens the bitmap at path for writing, and first creates it if it does not exist. Any
// number of processes may call it at once.
//
// If c specifies a different range or key form than the existing file has, the error is
// [ErrIncompatible]. A counter map or a filter returns [ErrWrongKind], and a sealed bitmap returns
// [ErrSealed].
func OpenOrCreate(path string, c Config, o ...Option) (*Bitmap, error) {
	return asBitmap(create(mapped.OpenOrCreate, path, format.Bitmap, c, o))
}

// Open opens the bitmap at path. The handle is read-only unless the option [Writable] is given.
//
// Counter maps and filters return [ErrWrongKind]; use [OpenCounters] or package bloomfile for
// those.
func Open(path string, o ...Option) (*Bitmap, error) {
	return asBitmap(mapped.Open(path, format.Bitmap, mapped.Apply(o)))
}

// OpenBytes is like [Open], but opens a read-only bitmap from the contents of its file, such as a
// variable filled by go:embed. The caller must not modify data. The bytes are used in place, except
// on CPUs other than amd64, where they are copied if they are not aligned to 8 bytes.
func OpenBytes(data []byte, o ...Option) (*Bitmap, error) {
	return asBitmap(mapped.OpenBytes(data, format.Bitmap, mapped.Apply(o)))
}

// CreateCounters is like [Create] for a counter map.
func CreateCounters(path string, c Config, o ...Option) (*Counters, error) {
	return asCounters(create(mapped.Create, path, format.Counters, c, o))
}

// OpenOrCreateCounters is like [OpenOrCreate] for a counter map. The counter width must also match.
// An existing file of any other kind returns [ErrWrongKind].
func OpenOrCreateCounters(path string, c Config, o ...Option) (*Counters, error) {
	return asCounters(create(mapped.OpenOrCreate, path, format.Counters, c, o))
}

// OpenCounters is like [Open] for a counter map. Every other kind returns [ErrWrongKind].
func OpenCounters(path string, o ...Option) (*Counters, error) {
	return asCounters(mapped.Open(path, format.Counters, mapped.Apply(o)))
}

// OpenCountersBytes is like [OpenBytes] for a counter map. Every other kind returns [ErrWrongKind].
func OpenCountersBytes(data []byte, o ...Option) (*Counters, error) {
	return asCounters(mapped.OpenBytes(data, format.Counters, mapped.Apply(o)))
}

// Unseal replaces the sealed bitmap or counter map at path with a live copy. Handles that are
// already open keep the sealed file. If the file is already live, Unseal leaves it unchanged, but
// returns [ErrBusy] while it has a writer.
//
// A filter of any kind returns [ErrWrongKind].
func Unseal(path string) error {
	_, err := mapped.Unseal(path, format.Bitmap, format.Counters)
	return err
}

type opener func(string, format.Header, mapped.Storage, mapped.Options) (*mapped.File, error)

func create(open opener, path string, kind format.Kind, c Config, o []Option) (*mapped.File, error) {
	want, err := c.header(kind)
	if err != nil {
		return nil, mapped.BadConfig(path, err)
	}
	options := mapped.Apply(o)
	options.Fits = func(has *format.Header) error { return cmp.Or(has.Expect(kind), compatible(has, &want)) }
	file, err := open(path, want, c.storage(), options)
	if err != nil {
		return nil, err
	}
	if err := compatible(&file.Header, &want); err != nil {
		_ = file.Close() // Nothing was written.
		return nil, file.WrapPath(err)
	}
	return file, nil
}

func newBitmap(file *mapped.File) *Bitmap {
	b := &Bitmap{newHandle(file), new(lazyIndex)}
	b.ranks.sealed.Store(file.Header.Sealed)
	runtime.AddCleanup(b, (*mapped.Syncer).Abandon, b.syncer)
	return b
}

func asBitmap(file *mapped.File, err error) (*Bitmap, error) {
	if err != nil {
		return nil, err
	}
	return newBitmap(file), nil
}

func asCounters(file *mapped.File, err error) (*Counters, error) {
	if err != nil {
		return nil, err
	}
	c := &Counters{newHandle(file)}
	runtime.AddCleanup(c, (*mapped.Syncer).Abandon, c.syncer)
	return c, nil
}
