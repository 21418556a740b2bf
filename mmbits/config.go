package mmbits

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"math"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/mapped"
)

// KeyForm says how values are written as text. The file records it.
type KeyForm = format.KeyForm

// The key forms.
const (
	Decimal = format.Decimal // whole numbers
	IPv4    = format.IPv4    // dotted addresses, which stand for their big-endian uint32
)

// Config describes a new file. Only the range must be given.
type Config struct {
	// Min and Max are the lowest and the highest value. Both zero is an error.
	Min, Max int64
	// Keys is how values are written as text. The default is Decimal.
	Keys KeyForm
	// Width is the bits in a counter of a counter map: 2, 4, 8 or 16. The default
	// is 2, which tells never, once, twice and more apart.
	Width int
	// Labels are notes kept in the header: 1792 bytes in all, where each label costs
	// its key, its value and 3 bytes. A key may not be empty or contain '='.
	// The default is none.
	Labels map[string]string

	// Sparse takes disk blocks only as they are written, so a write may fail for
	// want of space. The default is to reserve them all at once.
	Sparse bool
	// Perm is the file's exact mode. The default is that of the file which it
	// replaces, or else 0666 less the umask.
	Perm fs.FileMode
	// Memory is the bytes that a Builder may use; a larger file is filled in place,
	// more slowly. The default is half of the memory that is available.
	Memory uint64
}

// Uint32 returns the Config for every uint32.
func Uint32() Config { return Config{Max: math.MaxUint32, Keys: Decimal} }

// Int32 returns the Config for every int32.
func Int32() Config { return Config{Min: math.MinInt32, Max: math.MaxInt32, Keys: Decimal} }

// AllIPv4 returns the Config for every IPv4 address.
func AllIPv4() Config { return Config{Max: math.MaxUint32, Keys: IPv4} }

// Range returns the range that c describes.
func (c Config) Range() Range { return Range{c.Min, c.Max, cmp.Or(c.Keys, Decimal)} }

func (c Config) hasRange() bool { return c.Min != 0 || c.Max != 0 }

func (c Config) storage() mapped.Storage { return mapped.Storage{Sparse: c.Sparse, Perm: c.Perm} }

// header returns the valid header of a new file of the given kind.
func (c Config) header(kind format.Kind) (format.Header, error) {
	if !c.hasRange() {
		return format.Header{}, errors.New("the range is 0..0: give Min and Max")
	}
	return c.headerOver(c.Range(), kind)
}

func (c Config) headerOver(r Range, kind format.Kind) (format.Header, error) {
	c.Width = cmp.Or(c.Width, kind.Widths()[0])
	if err := cmp.Or(kind.CheckWidth(c.Width), r.checkOrder()); err != nil {
		return format.Header{}, err
	}
	if r.cell(r.Max) >= 1<<62/uint64(c.Width) {
		return format.Header{}, fmt.Errorf("the range %v needs more than the 2^62 bits that a file can hold", r)
	}
	h := format.Header{
		Kind: kind, Keys: r.Keys, Width: uint8(c.Width), Min: r.Min, M: r.size(), Labels: maps.Clone(c.Labels), ID: 1,
	}
	_, err := h.Encode()
	return h, err
}

// compatible returns an ErrIncompatible that names the first setting in which
// a file's header differs from the one that a Config asks for.
func compatible(has, want *format.Header) error {
	err := mapped.Compatible("the Config",
		mapped.Compare("key form", has.Keys, want.Keys),
		mapped.Compare("range", rangeOf(has), rangeOf(want)),
		mapped.Compare("counter width", has.Width, want.Width))
	if err != nil {
		return fmt.Errorf("%w; a file keeps the settings that it was made with: give those, or open it with Writable and no Config", err)
	}
	return nil
}
