package bloomfile

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"math"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/probe"
)

// Layout says how a filter turns a key into positions. Package format also
// names the layouts of other libraries.
type Layout = format.Layout

// The native layouts.
const (
	Paged   = format.Paged   // a key touches one page and few cache lines; up to 12% larger than Classic
	Classic = format.Classic // a key touches k places anywhere; the smallest, and the slowest
)

// KeyForm says how text becomes a key. The file records it.
type KeyForm = format.KeyForm

// The key forms. Lower and Upper apply in every call. The others apply to
// strings only: a []byte is taken to be the key already.
const (
	Text    = format.Text    // the bytes as they are
	Lower   = format.Lower   // ASCII letters folded to lower case
	Upper   = format.Upper   // ASCII letters folded to upper case
	Hex     = format.Hex     // hexadecimal digits of either case, decoded
	Int32LE = format.Int32LE // a decimal int32, as 4 little-endian bytes
	Int64LE = format.Int64LE // a decimal int64, as 8 little-endian bytes
	UTF16LE = format.UTF16LE // UTF-8 text, as little-endian UTF-16
)

// Config describes a new filter. Give its size as Capacity and FPRate, as Bits
// and Hashes, or as Capacity and Bits. For the rest, zero is a good default.
type Config struct {
	// Capacity is the number of distinct keys that the filter is meant for.
	Capacity uint64
	// FPRate is the false-positive rate at Capacity, above 0 and below 1. It has no default.
	FPRate float64
	// Bits is m, the number of bits, or of counters in a counting filter. The
	// paged layout rounds it up to a multiple of 32768.
	Bits uint64
	// Hashes is k, the positions per key, from 1 to 255. It goes with Bits. The
	// default is the best for Capacity.
	Hashes int

	// Layout is how keys become positions. The default is Paged.
	Layout Layout
	// Seed varies the hash. The default, 0, makes builds reproducible.
	Seed uint64
	// Keys is how text becomes a key. The default is Text.
	Keys KeyForm
	// Width is the bits in a counter of a counting filter: 4, 8 or 16. The default is 4.
	Width int
	// Labels are notes kept in the header: 1792 bytes in all, counting three more
	// for each. A key may not be empty or contain '='. The default is none.
	Labels map[string]string

	// Sparse takes disk blocks only as they are written, so a write may fail for
	// want of space. The default is to reserve them all at once.
	Sparse bool
	// Perm is the file's exact mode. The default is that of the file which it
	// replaces, or else 0666 less the umask.
	Perm fs.FileMode

	// Allowlist lets a Builder take [Builder.Except] keys, at the cost of 16 bytes
	// of temporary disk for each key added. The default is not to.
	Allowlist bool
	// Memory is roughly the bytes that a Builder may use; a larger filter goes
	// through a temporary file. It needs more for an allowlist, and for a filter
	// hundreds of times this size. The default is half of the memory that is available.
	Memory uint64
}

// Plan is the size that a filter has, or would have.
type Plan struct {
	Layout   Layout
	M        uint64  // bits, or counters in a counting filter
	K        int     // positions per key
	Width    int     // bits per counter; 1 in a plain filter
	Capacity uint64  // as asked for, or 0
	FPRate   float64 // as asked for, or 0
	FileSize uint64  // in bytes
}

// Plan works out the filter that c describes, without making it. That is a
// plain filter unless Width is 4, 8 or 16, so set it to plan a counting one.
// The result is the same on every machine.
func (c Config) Plan() (Plan, error) {
	kind := format.Bloom
	if c.Width > 1 {
		kind = format.Counting
	}
	h, err := c.header(kind)
	if err != nil {
		return Plan{}, err
	}
	return planOf(&h), nil
}

func planOf(h *format.Header) Plan {
	return Plan{h.Layout, h.M, int(h.K), int(h.Width), h.Capacity, h.FPRate, h.FileSize()}
}

// FPRateAt returns the expected false-positive rate after so many distinct keys.
func (p Plan) FPRateAt(keys uint64) float64 {
	return probe.Shape{Layout: p.Layout, M: p.M, K: uint32(p.K)}.Rate(keys)
}

// header returns the valid header of a new file of the given kind.
func (c Config) header(kind format.Kind) (format.Header, error) {
	shape, err := c.shape()
	if err != nil {
		return format.Header{}, err
	}
	switch {
	case c.Width < 0 || c.Width > math.MaxUint8:
		return format.Header{}, fmt.Errorf("width %d is not 4, 8 or 16", c.Width)
	case c.Width == 0 && kind == format.Counting:
		c.Width = 4
	case c.Width == 0:
		c.Width = 1
	}
	h := format.Header{
		Kind: kind, Layout: shape.Layout, M: shape.M, K: shape.K, Width: uint8(c.Width), Seed: c.Seed, Keys: c.Keys,
		Capacity: c.Capacity, FPRate: max(c.FPRate, 0), Labels: maps.Clone(c.Labels), ID: 1,
	}
	_, err = h.Encode()
	return h, err
}

func (c Config) shape() (probe.Shape, error) {
	s := probe.Shape{Layout: c.Layout}
	if c.Bits == 0 {
		switch {
		case c.Hashes != 0:
			return s, errors.New("a number of hashes needs a number of bits")
		case c.Capacity == 0:
			return s, errors.New("capacity is 0: give the number of keys to hold, or bits and hashes")
		case !(c.FPRate > 0 && c.FPRate < 1):
			return s, fmt.Errorf("false-positive rate %v is not between 0 and 1, exclusive", c.FPRate)
		}
		return probe.ForRate(c.Layout, c.Capacity, c.FPRate)
	}
	switch {
	case c.FPRate != 0:
		return s, errors.New("give a false-positive rate or a number of bits, not both")
	case c.Bits > 1<<62:
		return s, fmt.Errorf("%d bits overflow the largest filter, 2^62 bits", c.Bits)
	case c.Hashes < 0 || c.Hashes > format.MaxHashes:
		return s, fmt.Errorf("%d hashes: a filter has 1 to %d", c.Hashes, format.MaxHashes)
	case c.Hashes == 0 && c.Capacity == 0:
		return s, errors.New("a number of bits needs a number of hashes, or a capacity")
	}
	step := probe.Step(c.Layout)
	s.M, s.K = (c.Bits+step-1)/step*step, uint32(c.Hashes)
	if s.K == 0 {
		s.K = probe.BestK(c.Layout, s.M, c.Capacity)
	}
	return s, nil
}

func (c Config) storage() mapped.Storage { return mapped.Storage{Sparse: c.Sparse, Perm: c.Perm} }

// compatible returns an ErrIncompatible that names the first setting in which h
// differs from other, which it calls by name.
func compatible(h, other *format.Header, name string) error {
	for _, s := range [][3]string{
		{"layout", h.Layout.String(), other.Layout.String()},
		{"m (size)", fmt.Sprint(h.M), fmt.Sprint(other.M)},
		{"k (hashes)", fmt.Sprint(h.K), fmt.Sprint(other.K)},
		{"seed", fmt.Sprint(h.Seed), fmt.Sprint(other.Seed)},
		{"key form", h.Keys.String(), other.Keys.String()},
		{"counter width", fmt.Sprint(h.Width), fmt.Sprint(other.Width)},
	} {
		if s[1] != s[2] {
			return fmt.Errorf("%w: its %s is %s, but %s has %s", ErrIncompatible, s[0], s[1], name, s[2])
		}
	}
	return nil
}
