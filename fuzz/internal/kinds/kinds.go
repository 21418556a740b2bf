// Package kinds gives the tests every kind of package store, with numbers for
// keys, so that a test is written once for them all. A key is a small number; each kind spreads those
// over its whole body. A File is as safe to call at once as what it wraps.
package kinds

import (
	"io/fs"
	"slices"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/cli/store"
	"github.com/bitstore/bitstore/internal/kind"
)

// An Option is one of package bloomfile or mmbits, which are the same.
type Option = bloomfile.Option

// MaxCount is the count of a full counter.
const MaxCount = 255

// Neighbour is the distance between keys whose cells, in a bitmap or counter map, are next to each other.
const Neighbour = 1 << 24

// Shape describes a new file.
type Shape struct {
	Bytes  uint64 // of the body, or nearly so in a filter of several parts: a power of two, and at least 32 KiB
	Small  bool   // a growing filter starts at one page instead
	Sparse bool
	Perm   fs.FileMode
	Memory uint64 // for a builder
}

// Kind is the package-level calls of one kind of file. Those that it lacks are nil.
type Kind struct {
	Name    string
	Exact   bool // it has no false positives
	Counts  bool // a second add of a key counts
	Removes bool
	Live    bool // it can be
	Seals   bool // it can be sealed

	Create       func(path string, s Shape) (File, error)
	OpenOrCreate func(path string, s Shape, o ...Option) (File, error)
	Open         func(path string, o ...Option) (File, error)
	OpenBytes    func(data []byte, o ...Option) (File, error)
	NewBuilder   func(path string, s Shape) (Builder, error)
	Unseal       func(path string) error
	Union        func(path string, a, b File) error
	Follow       func(path string, o ...Option) (Follower, error)

	save func(path string, s Shape, keys []int) error // for a filter that seals, but has no Builder
}

// Each has one of each kind that package store knows.
var Each = convert(store.Kinds(), func(k *store.Kind) Kind { return describe(k.String(), k, nil) })

// Variants has the plain filters that run other code than the one in Each.
var Variants = []Kind{
	describe("two-lines", store.KindOf(format.Bloom), func(s *kind.Settings) { s.Hashes = 10 }),
	describe("classic", store.KindOf(format.Bloom), func(s *kind.Settings) { s.Hashes, s.Layout = 10, uint8(format.Classic) }),
}

// All is Each and Variants.
var All = slices.Concat(Each, Variants)

// Named returns the kind of that name, which must be in All.
func Named(name string) Kind {
	return All[slices.IndexFunc(All, func(k Kind) bool { return k.Name == name })]
}

// Life is the calls that every kind has under the same name.
type Life interface {
	Sync() error
	Seal() error
	SaveAs(path string) error
	Reset() error
	Verify() error
	Close() error
	Density(parts []float64) error
}

// File is an open file of any kind.
type File interface {
	Life
	Add(key int) (isNew bool, err error)
	AddMany(keys []int) (isNew []bool, err error)
	Remove(key int) (removed bool, err error) // errors.ErrUnsupported unless Kind.Removes
	Count(key int) (uint64, error)            // 0 or 1 unless Kind.Counts
	CountMany(keys []int) ([]uint64, error)
	Stats() (Stats, error)
	// Scans returns the calls, beyond those above, that read the whole body. twin
	// has the same shape; those calls that make a file publish it at out.
	Scans(twin File, out string) []Call
}

// Stats is what every kind says of itself.
type Stats struct {
	Items, SetCells uint64
	Sealed          bool
}

// A Call boils the answer of a call down to a number.
type Call struct {
	Name string
	Do   func() (uint64, error)
}

// Publishes reports whether the call makes a file.
func (c Call) Publishes() bool {
	return c.Name == "Union" || c.Name == "Intersect" || c.Name == "Flatten"
}

// Builder makes a sealed file of any kind.
type Builder interface {
	AddMany(keys []int) error
	Commit() error
	Close() error
}

// Follower follows a path.
type Follower interface {
	Has(key int) (bool, error)
	Reload() error
	Close() error
}

// Build publishes a sealed file of keys at path. The kind must be one that Seals.
func (k Kind) Build(path string, s Shape, keys []int) error {
	if k.NewBuilder == nil {
		return k.save(path, s, keys)
	}
	b, err := k.NewBuilder(path, s)
	if err != nil {
		return err
	}
	defer b.Close()
	if err := b.AddMany(keys); err != nil {
		return err
	}
	return b.Commit()
}

// Keys returns the n keys from first on.
func Keys(first, n int) []int {
	keys := make([]int, n)
	for i := range keys {
		keys[i] = first + i
	}
	return keys
}

func convert[A, B any](from []A, fn func(A) B) []B {
	to := make([]B, len(from))
	for i, a := range from {
		to[i] = fn(a)
	}
	return to
}

func number(b bool) uint64 {
	if b {
		return 1
	}
	return 0
}

func numbered(b bool, err error) (uint64, error) { return number(b), err }
