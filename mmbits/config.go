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

// KeyForm selects how values are written as text. It is recorded in the file.
type KeyForm = format.KeyForm

// The key forms.
const (
	Decimal = format.Decimal // decimal integers
	IPv4    = format.IPv4    // dotted addresses; an address's value is its big-endian uint32
)

// Config describes a new file. Only the range is required.
type Config struct {
	// Min and Max are the lowest and the highest value, inclusive. They must not both be zero.
	Min, Max int64
	// Keys selects how values are written as text. The default is Decimal.
	Keys KeyForm
	// Width is the number of bits per counter in a counter map: 2, 4, 8 or 16. The default is 2,
	// which distinguishes counts of 0, 1, 2, and 3 or more.
	Width int
	// Labels are notes that are stored in the header. They have 1792 bytes in total, and each label
	// uses the length of its key and value plus 3 bytes. A key must not be empty or contain '='.
	// The default is no labels.
	Labels map[string]string

	// Sparse allocates disk blocks only when they are first written, so a later write may fail
	// because the disk is full. By default all blocks are reserved when the file is created.
	Sparse bool
	// Perm is the file's exact permission mode. The default is the mode of the file that it
	// replaces, or 0666 minus the umask for a new file.
	Perm fs.FileMode
	// Memory is the number of bytes that a Builder may use. A larger file is filled in place on
	// disk, which is slower. The default is half of the available memory.
	Memory uint64
}

// Uint32 returns a Config whose range covers every uint32.
func Uint32() Config { return Config{Max: math.MaxUint32, Keys: Decimal} }

// Int32 returns a Config whose range covers every int32.
func Int32() Config { return Config{Min: math.MinInt32, Max: math.MaxInt32, Keys: Decimal} }

// AllIPv4 returns a Config whose range covers every IPv4 address.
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
