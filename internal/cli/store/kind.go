// Package store provides one interface to a file of any kind, for the CLI and for the tests of the guarantees. It reads
// a kind's abilities from the kind's descriptor in package format.
package store

import (
	"cmp"
	"slices"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/kind"
	"github.com/bitstore/bitstore/mmbits"
)

// A Kind is one kind of file, with the functions that create and open it.
type Kind struct {
	format.Kind
	family
	About *kind.Description
}

// families has an entry for each kind that has its own type of handle. Every other kind uses the family of plain
// filters.
var families = map[format.Kind]family{
	format.Bloom: plainFilters, format.Counting: countingFilters, format.Bitmap: bitmaps, format.Counters: counterMaps,
	format.TTLFilter: ttlFilters{plainFilters},
}

var kinds = func() (kinds []*Kind) {
	for _, k := range format.Kinds() {
		kinds = append(kinds, &Kind{k, cmp.Or(families[k], families[format.Bloom]), kind.Of(k)})
	}
	return kinds
}()

// Kinds returns every kind.
func Kinds() []*Kind { return slices.Clone(kinds) }

// KindOf returns the Kind of k, which must be a kind that package format knows.
func KindOf(k format.Kind) *Kind {
	return kinds[slices.IndexFunc(kinds, func(row *Kind) bool { return row.Kind == k })]
}

// Can reports whether the kind has the ability.
func (k *Kind) Can(a kind.Ability) bool { return kind.Can(k.Kind, a) }

// Refusal returns nil if the kind has the ability. Otherwise it returns an error that says why not, and what to do
// instead.
func (k *Kind) Refusal(a kind.Ability) error { return k.About.Refusal(a) }

// ShapeOf converts s to a Shape. A bitmap or counter map gets the range from 0 to s.Bits-1.
func ShapeOf(s kind.Settings) Shape {
	return Shape{
		Filter: bloomfile.Config{
			Capacity: s.Capacity, Bits: s.Bits, FPRate: s.FPRate, Hashes: s.Hashes, Width: s.Width, Slices: s.Slices,
			Layout: format.Layout(s.Layout), Grow: s.Grow, Window: s.Window, TTL: s.TTL,
		},
		Integers: mmbits.Config{Max: int64(s.Bits) - 1, Width: s.Width},
	}
}

// An Option is an option of package bloomfile or mmbits; the two packages use the same type.
type Option = bloomfile.Option

// A Shape describes a new file. A kind reads only the Config of its own package.
type Shape struct {
	Filter   bloomfile.Config
	Integers mmbits.Config
}

// A family has the package-level functions for the kinds that share a type of handle. (It is unrelated to
// filter.Family, which is the implementation of a filter.)
type family interface {
	Create(path string, s Shape, o ...Option) (Handle, error)
	OpenOrCreate(path string, s Shape, o ...Option) (Handle, error)
	Open(path string, o ...Option) (Handle, error)
	OpenBytes(data []byte, o ...Option) (Handle, error)
	NewBuilder(path string, s Shape) (Builder, error)
	// Unseal returns the number of allowlist entries that were dropped.
	Unseal(path string) (dropped uint64, err error)

	operations() operations
}

// library implements family with the functions of bloomfile or mmbits, for the handle type H and the Config type C.
type library[H Life, C bloomfile.Config | mmbits.Config] struct {
	config               func(Shape) C
	adapt                func(H) Handle
	create, openOrCreate func(string, C, ...Option) (H, error)
	open                 func(string, ...Option) (H, error)
	openBytes            func([]byte, ...Option) (H, error)
	newBuilder           func(string, C) (Builder, error)
	unseal               func(string) (uint64, error)
	sets                 operations // nil if these kinds cannot be combined
}

func (l *library[H, C]) adapted(h H, err error) (Handle, error) {
	if err != nil {
		return nil, err
	}
	return l.adapt(h), nil
}

func (l *library[H, C]) Create(path string, s Shape, o ...Option) (Handle, error) {
	return l.adapted(l.create(path, l.config(s), o...))
}

func (l *library[H, C]) OpenOrCreate(path string, s Shape, o ...Option) (Handle, error) {
	return l.adapted(l.openOrCreate(path, l.config(s), o...))
}

func (l *library[H, C]) Open(path string, o ...Option) (Handle, error) {
	return l.adapted(l.open(path, o...))
}

func (l *library[H, C]) OpenBytes(data []byte, o ...Option) (Handle, error) {
	return l.adapted(l.openBytes(data, o...))
}

func (l *library[H, C]) NewBuilder(path string, s Shape) (Builder, error) {
	return l.newBuilder(path, l.config(s))
}

func (l *library[H, C]) Unseal(path string) (uint64, error) { return l.unseal(path) }
func (l *library[H, C]) operations() operations             { return l.sets }
