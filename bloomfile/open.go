package bloomfile

import (
	"cmp"
	"errors"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/filter/allowlist"
	"github.com/bitstore/bitstore/internal/mapped"
)

// New returns an empty filter in memory, without a file. It is meant for tests, and for programs
// that call SaveAs later. Its memory is outside the Go heap, and Close frees it.
//
// A ribbon filter can only be built, so the [Ribbon] layout returns [ErrBadConfig].
func New(c Config, o ...Option) (*Filter, error) {
	return asFilter(create(mapped.New, mapped.MemoryPath, false, c, o))
}

// Create creates an empty live filter at path, and opens it for writing. The file appears
// atomically. If path already exists, the error is [io/fs.ErrExist].
//
// A ribbon filter can only be built, so the [Ribbon] layout returns [ErrBadConfig].
func Create(path string, c Config, o ...Option) (*Filter, error) {
	return asFilter(create(mapped.Create, path, false, c, o))
}

// OpenOrCreate opens the filter at path for writing, and first creates it if it does not exist. Any
// number of processes may call it at once.
//
// If c specifies a different size, layout, seed or key form than the existing file has, the error
// is [ErrIncompatible]. If c specifies a different kind, the error is ErrIncompatible or
// [ErrWrongKind]. A sealed file returns [ErrSealed]. A ribbon filter can only be built, so the
// [Ribbon] layout returns [ErrBadConfig].
func OpenOrCreate(path string, c Config, o ...Option) (*Filter, error) {
	return asFilter(create(mapped.OpenOrCreate, path, false, c, o))
}

// Open opens the filter at path. The handle is read-only unless the option [Writable] is given.
//
// It opens plain Bloom, growing, expiring, ribbon and TTL filters. Counting filters, bitmaps and
// counter maps return [ErrWrongKind]; use [OpenCounting] or package mmbits for those.
func Open(path string, o ...Option) (*Filter, error) {
	return asFilter(mapped.Open(path, format.Bloom, mapped.Apply(o)))
}

// OpenBytes is like [Open], but opens a read-only filter from the contents of its file, such as a
// variable filled by go:embed. The caller must not modify data. The bytes are used in place, except
// on CPUs other than amd64, where they are copied if they are not aligned to 8 bytes.
func OpenBytes(data []byte, o ...Option) (*Filter, error) {
	return asFilter(mapped.OpenBytes(data, format.Bloom, mapped.Apply(o)))
}

// CreateCounting is like [Create] for a counting filter.
func CreateCounting(path string, c Config, o ...Option) (*Counting, error) {
	return asCounting(create(mapped.Create, path, true, c, o))
}

// OpenOrCreateCounting is like [OpenOrCreate] for a counting filter. An existing file of any other
// kind returns [ErrWrongKind].
func OpenOrCreateCounting(path string, c Config, o ...Option) (*Counting, error) {
	return asCounting(create(mapped.OpenOrCreate, path, true, c, o))
}

// OpenCounting is like [Open] for a counting filter. Every other kind returns [ErrWrongKind].
func OpenCounting(path string, o ...Option) (*Counting, error) {
	return asCounting(mapped.Open(path, format.Counting, mapped.Apply(o)))
}

// OpenCountingBytes is like [OpenBytes] for a counting filter. Every other kind returns
// [ErrWrongKind].
func OpenCountingBytes(data []byte, o ...Option) (*Counting, error) {
	return asCounting(mapped.OpenBytes(data, format.Counting, mapped.Apply(o)))
}

// OpenOrCreateTTL is like [OpenOrCreate] for a TTL filter. c.TTL must be set, and is the TTL that
// this handle uses. The TTL and the Capacity may differ from those that the file was created with.
// An existing file of any other kind returns [ErrWrongKind].
func OpenOrCreateTTL(path string, c Config, o ...Option) (*TTLFilter, error) {
	if c.TTL == 0 {
		return nil, mapped.BadConfig(path, errors.New("TTL is 0: give how long to keep a key, or Forever"))
	}
	return asTTL(create(mapped.OpenOrCreate, path, false, c, o))
}

// OpenTTL is like [Open] for a TTL filter. The handle uses the TTL that the file was created with.
// Every other kind returns [ErrWrongKind].
func OpenTTL(path string, o ...Option) (*TTLFilter, error) {
	return asTTL(mapped.Open(path, format.TTLFilter, mapped.Apply(o)))
}

// Unseal replaces the sealed filter at path with a live copy. Handles that are already open keep
// the sealed file. Adding keys could make an allowlist incorrect, so the copy has none, and dropped
// is the number of entries that were discarded. If the file is already live, Unseal leaves it
// unchanged, but returns [ErrBusy] while it has a writer.
//
// It accepts every kind of filter except a ribbon filter. Ribbon filters, bitmaps and counter maps
// return [ErrWrongKind].
func Unseal(path string) (dropped uint64, err error) {
	h, err := mapped.Unseal(path, format.Bloom, format.Counting)
	if err != nil {
		return 0, err
	}
	return allowlist.Entries(&h), nil
}

type opener func(string, format.Header, mapped.Storage, mapped.Options) (*mapped.File, error)

func create(open opener, path string, counting bool, c Config, o []Option) (*mapped.File, error) {
	h, err := c.header(counting)
	if err == nil && c.Allowlist {
		err = errors.New("only a Builder can make an allowlist")
	}
	err = cmp.Or(h.Kind.CheckState(false), err)
	if err != nil {
		return nil, mapped.BadConfig(path, err)
	}
	options := mapped.Apply(o)
	options.TTL = c.TTL
	options.Fits = func(has *format.Header) error { return cmp.Or(has.Expect(h.Kind), c.checkAgainst(has, &h)) }
	file, err := open(path, h, c.storage(), options)
	if err != nil {
		return nil, err
	}
	if err := c.checkAgainst(&file.Header, &h); err != nil {
		_ = file.Close() // Nothing was written.
		return nil, file.WrapPath(err)
	}
	return file, nil
}

func asFilter(file *mapped.File, err error) (*Filter, error) {
	if err != nil {
		return nil, err
	}
	return newFilter(file), nil
}

func asCounting(file *mapped.File, err error) (*Counting, error) {
	if err != nil {
		return nil, err
	}
	f := &Counting{newHandle(file)}
	return endWith(f, &f.handle), nil
}

func asTTL(file *mapped.File, err error) (*TTLFilter, error) {
	if err != nil {
		return nil, err
	}
	f := &TTLFilter{newHandle(file)}
	return endWith(f, &f.handle), nil
}
