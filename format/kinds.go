package format

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/bitstore/bitstore/internal/kind"
)

// Kind says what a file holds.
type Kind uint8

// The kinds of file.
const (
	Bloom        Kind = 1 // a Bloom filter
	Counting     Kind = 2 // a counting Bloom filter
	Bitmap       Kind = 3 // one bit for each integer of a range
	Counters     Kind = 4 // one counter for each integer of a range
	Growing      Kind = 5 // a chain of Bloom filters that lengthens as it fills
	Expiring     Kind = 6 // a ring of Bloom filters that forgets keys after a time
	RibbonFilter Kind = 7 // a filter that never changes, in nearly the fewest bits possible
	TTLFilter    Kind = 8 // fingerprints of keys, each with the time at which it expires
)

// A descriptor is the one description of a kind of file. The public packages, the CLI and the tests all read it.
type descriptor struct {
	kind.Description
	widths  []int    // of its cells, in bits; the first is the default
	layouts []Layout // none unless it is a filter
	// sealedFlags are the read flags that it has when it is sealed, so that releases which cannot read that say so.
	sealedFlags uint32
	opensAs     Kind // the kind whose calls open it, if not its own

	// The rest are for a kind that has header fields of its own, or a body of several parts. Each may be nil.
	decode, encode func(h *Header, b []byte) // move those fields from and to the header's bytes
	check          func(*Header) error       // checks them
	cells          func(*Header) uint64      // returns the cells in the body, if those are not m
}

var kinds = [...]descriptor{
	Bloom:        bloomKind,
	Counting:     countingKind,
	Bitmap:       bitmapKind,
	Counters:     countersKind,
	Growing:      growingKind,
	Expiring:     expiringKind,
	RibbonFilter: ribbonKind,
	TTLFilter:    ttlKind,
}

var kindNames = func() (names []string) {
	for k := range kinds {
		kind.ByNumber[k], names = kinds[k].Description, append(names, kinds[k].Name)
	}
	return names
}()

// Kinds returns every kind that this release knows.
func Kinds() []Kind { return valuesOf[Kind](kindNames) }

// spec returns the kind's descriptor, which is empty if the kind is unknown.
func (k Kind) spec() *descriptor {
	if int(k) >= len(kinds) {
		return new(descriptor)
	}
	return &kinds[k]
}

// IsFilter reports whether files of this kind hold hashed keys, not integers.
func (k Kind) IsFilter() bool { return len(k.spec().layouts) > 0 }

// Noun returns what a sentence calls the kind, such as "a Bloom filter".
func (k Kind) Noun() string {
	if noun := k.spec().Noun; noun != "" {
		return noun
	}
	return k.String()
}

// Widths returns the sizes in bits that the kind's cells can have. The first is the default.
func (k Kind) Widths() []int { return slices.Clone(k.spec().widths) }

// CheckWidth returns an error that lists the kind's widths, unless bits is one of them.
func (k Kind) CheckWidth(bits int) error {
	widths := k.spec().widths
	if slices.Contains(widths, bits) {
		return nil
	}
	var choices []string
	for _, w := range widths {
		choices = append(choices, strconv.Itoa(w))
	}
	text := "1 bit"
	if last := len(choices) - 1; last > 0 {
		text = strings.Join(choices[:last], ", ") + " or " + choices[last] + " bits"
	}
	return fmt.Errorf("width %d: the cells of %s have %s", bits, k.Noun(), text)
}

// CheckState returns nil if files of this kind can be sealed, or, if sealed is
// false, live. Otherwise it returns an [ErrWrongKind] that says why not.
func (k Kind) CheckState(sealed bool) error {
	needed := kind.Add
	if sealed {
		needed = kind.Seal
	}
	if err := k.spec().Refusal(needed); err != nil && k.spec().Name != "" {
		return fmt.Errorf("%w: %w", ErrWrongKind, err)
	}
	return nil
}

// String returns the kind's name, such as "bloom".
func (k Kind) String() string { return nameOf(kindNames, uint8(k)) }

// MarshalText returns the kind's name.
func (k Kind) MarshalText() ([]byte, error) { return []byte(k.String()), nil }

// UnmarshalText sets k to the kind of that name.
func (k *Kind) UnmarshalText(name []byte) error {
	return parseName((*uint8)(k), "kind", kindNames, name)
}
