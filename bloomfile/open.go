package bloomfile

import (
	"cmp"
	"errors"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/filter/allowlist"
	"github.com/bitstore/bitstore/internal/mapped"
)

// New returns an empty filter in memory, with no file: for tests, and for programs
// that call SaveAs later. Its memory lies outside the Go heap; Close gives it back.
func New(c Config, o ...Option) (*Filter, error) {
	return asFilter(create(mapped.New, mapped.MemoryPath, false, c, o))
}

// Create makes an empty live filter at path and opens it for writing. The file
// appears whole or not at all. If path exists, the error is [io/fs.ErrExist].
func Create(path string, c Config, o ...Option) (*Filter, error) {
	return asFilter(create(mapped.Create, path, false, c, o))
}

// OpenOrCreate opens the filter at path for writing, creating it if need be.
// Any number of processes may do so at once. If c gives another size, layout,
// seed or key form than the file has, the error is [ErrIncompatible].
func OpenOrCreate(path string, c Config, o ...Option) (*Filter, error) {
	return asFilter(create(mapped.OpenOrCreate, path, false, c, o))
}

// Open opens the filter at path, read-only unless [Writable] is given.
func Open(path string, o ...Option) (*Filter, error) {
	return asFilter(mapped.Open(path, format.Bloom, mapped.Apply(o)))
}

// OpenBytes serves a filter from the bytes of its file, as go:embed gives them,
// read-only. They must not change. They are used in place, except that on CPUs
// other than amd64 they are copied if not aligned to 8 bytes.
func OpenBytes(data []byte, o ...Option) (*Filter, error) {
	return asFilter(mapped.OpenBytes(data, format.Bloom, mapped.Apply(o)))
}

// CreateCounting is [Create] for a counting filter.
func CreateCounting(path string, c Config, o ...Option) (*Counting, error) {
	return asCounting(create(mapped.Create, path, true, c, o))
}

// OpenOrCreateCounting is [OpenOrCreate] for a counting filter.
func OpenOrCreateCounting(path string, c Config, o ...Option) (*Counting, error) {
	return asCounting(create(mapped.OpenOrCreate, path, true, c, o))
}

// OpenCounting is [Open] for a counting filter.
func OpenCounting(path string, o ...Option) (*Counting, error) {
	return asCounting(mapped.Open(path, format.Counting, mapped.Apply(o)))
}

// OpenCountingBytes is [OpenBytes] for a counting filter.
func OpenCountingBytes(data []byte, o ...Option) (*Counting, error) {
	return asCounting(mapped.OpenBytes(data, format.Counting, mapped.Apply(o)))
}

// OpenOrCreateTTL is [OpenOrCreate] for a TTL filter, so c needs a TTL. That TTL is the one that this
// handle uses. It need not be the one that the file was made with, and nor need the Capacity.
func OpenOrCreateTTL(path string, c Config, o ...Option) (*TTLFilter, error) {
	if c.TTL == 0 {
		return nil, mapped.BadConfig(path, errors.New("TTL is 0: give how long to keep a key, or Forever"))
	}
	return asTTL(create(mapped.OpenOrCreate, path, false, c, o))
}

// OpenTTL is [Open] for a TTL filter. The handle uses the TTL that the file was made with.
func OpenTTL(path string, o ...Option) (*TTLFilter, error) {
	return asTTL(mapped.Open(path, format.TTLFilter, mapped.Apply(o)))
}

// Unseal replaces the sealed filter at path, of any kind, with a live
// copy. Those who have it open keep the sealed one. Adds could make an allowlist
// untrue, so the copy has none; dropped is the number of entries lost. A live
// file is left alone, but is [ErrBusy] while it has a writer.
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
