package mmbits

import (
	"cmp"
	"runtime"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/mapped"
)

// New returns an empty bitmap in memory, with no file: for tests, and for programs
// that call SaveAs later. Its memory lies outside the Go heap; Close gives it back.
// With [Config.Sparse], only the pages that are written take any.
func New(c Config, o ...Option) (*Bitmap, error) {
	return asBitmap(create(mapped.New, mapped.MemoryPath, format.Bitmap, c, o))
}

// Create makes an empty live bitmap at path and opens it for writing. The file
// appears whole or not at all. If path exists, the error is [io/fs.ErrExist].
func Create(path string, c Config, o ...Option) (*Bitmap, error) {
	return asBitmap(create(mapped.Create, path, format.Bitmap, c, o))
}

// OpenOrCreate opens the bitmap at path for writing, creating it if need be.
// Any number of processes may do so at once. If c gives another range or key
// form than the file has, the error is [ErrIncompatible].
func OpenOrCreate(path string, c Config, o ...Option) (*Bitmap, error) {
	return asBitmap(create(mapped.OpenOrCreate, path, format.Bitmap, c, o))
}

// Open opens the bitmap at path, read-only unless [Writable] is given.
func Open(path string, o ...Option) (*Bitmap, error) {
	return asBitmap(mapped.Open(path, format.Bitmap, mapped.Apply(o)))
}

// OpenBytes serves a bitmap from the bytes of its file, as go:embed gives them,
// read-only. They must not change. They are used in place, except that on CPUs
// other than amd64 they are copied if not aligned to 8 bytes.
func OpenBytes(data []byte, o ...Option) (*Bitmap, error) {
	return asBitmap(mapped.OpenBytes(data, format.Bitmap, mapped.Apply(o)))
}

// CreateCounters is [Create] for a counter map.
func CreateCounters(path string, c Config, o ...Option) (*Counters, error) {
	return asCounters(create(mapped.Create, path, format.Counters, c, o))
}

// OpenOrCreateCounters is [OpenOrCreate] for a counter map. The width must agree too.
func OpenOrCreateCounters(path string, c Config, o ...Option) (*Counters, error) {
	return asCounters(create(mapped.OpenOrCreate, path, format.Counters, c, o))
}

// OpenCounters is [Open] for a counter map.
func OpenCounters(path string, o ...Option) (*Counters, error) {
	return asCounters(mapped.Open(path, format.Counters, mapped.Apply(o)))
}

// OpenCountersBytes is [OpenBytes] for a counter map.
func OpenCountersBytes(data []byte, o ...Option) (*Counters, error) {
	return asCounters(mapped.OpenBytes(data, format.Counters, mapped.Apply(o)))
}

// Unseal replaces the sealed bitmap or counter map at path with a live copy.
// Those who have it open keep the sealed one. A live file is left alone, but is
// [ErrBusy] while it has a writer.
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
