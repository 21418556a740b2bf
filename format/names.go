package format

import (
	"fmt"
	"slices"
	"strings"
)

// Kind says what a file holds.
type Kind uint8

// The kinds of file.
const (
	Bloom    Kind = 1 // a Bloom filter
	Counting Kind = 2 // a counting Bloom filter
	Bitmap   Kind = 3 // one bit for each integer of a range
	Counters Kind = 4 // one counter for each integer of a range
)

// Layout says how a filter turns a key into positions.
type Layout uint8

// The layouts. The last four keep another library's hashing.
const (
	Paged         Layout = 0 // all of a key's positions in a few cache lines of one page
	Classic       Layout = 1 // positions anywhere in the filter
	Guava         Layout = 2 // Guava's MURMUR128_MITZ_64
	Guava32       Layout = 3 // Guava's older MURMUR128_MITZ_32
	DCSO          Layout = 4 // github.com/DCSO/bloom, version 1
	BitsAndBlooms Layout = 5 // github.com/bits-and-blooms/bloom/v3
)

var (
	kindNames   = []string{Bloom: "bloom", Counting: "counting", Bitmap: "bitmap", Counters: "counters"}
	kindNouns   = []string{Bloom: "a Bloom filter", Counting: "a counting filter", Bitmap: "a bitmap", Counters: "a counter map"}
	layoutNames = []string{Paged: "paged", Classic: "classic", Guava: "guava", Guava32: "guava32", DCSO: "dcso", BitsAndBlooms: "bits-and-blooms"}
)

// IsFilter reports whether files of this kind hold hashed keys, not integers.
func (k Kind) IsFilter() bool { return k == Bloom || k == Counting }

// String returns the kind's name, such as "bloom".
func (k Kind) String() string { return nameOf(kindNames, uint8(k)) }

// String returns the layout's name, such as "paged".
func (l Layout) String() string { return nameOf(layoutNames, uint8(l)) }

// MarshalText returns the kind's name.
func (k Kind) MarshalText() ([]byte, error) { return []byte(k.String()), nil }

// MarshalText returns the layout's name.
func (l Layout) MarshalText() ([]byte, error) { return []byte(l.String()), nil }

// UnmarshalText sets k to the kind of that name.
func (k *Kind) UnmarshalText(name []byte) error {
	return parseName((*uint8)(k), "kind", kindNames, name)
}

// UnmarshalText sets l to the layout of that name.
func (l *Layout) UnmarshalText(name []byte) error {
	return parseName((*uint8)(l), "layout", layoutNames, name)
}

func known(names []string, v uint8) bool { return int(v) < len(names) && names[v] != "" }

func nameOf(names []string, v uint8) string {
	if !known(names, v) {
		return fmt.Sprintf("unknown(%d)", v)
	}
	return names[v]
}

func parseName(v *uint8, what string, names []string, name []byte) error {
	i := slices.Index(names, string(name))
	if i < 0 || len(name) == 0 {
		choices := strings.Join(strings.Fields(strings.Join(names, " ")), ", ")
		return fmt.Errorf("unknown %s %q: use one of %s", what, name, choices)
	}
	*v = uint8(i)
	return nil
}
