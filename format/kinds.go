package format

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/bitstore/bitstore/internal/kind"
)

// Kind identifies what a file holds. docs/kinds.md lists the calls that each kind supports.
type Kind uint8

// The kinds of file.
const (
	Bloom        Kind = 1 // a Bloom filter
	Counting     Kind = 2 // a counting Bloom filter
	Bitmap       Kind = 3 // one bit for each integer of a range
	Counters     Kind = 4 // one counter for each integer of a range
	Growing      Kind = 5 // a chain of Bloom filters that is extended as it fills
	Expiring     Kind = 6 // a ring of Bloom filters that forgets keys after a time
	RibbonFilter Kind = 7 // a filter that never changes, in nearly the fewest bits possible
	TTLFilter    Kind = 8 // fingerprints of keys, each with the time at which it expires
)

// A descriptor is the single source of facts about a kind of file. The public packages, the CLI and
// the tests all read it.
type descriptor struct {
	kind.Description
	widths  []int    // the allowed bits per cell; the first is the default
	layouts []Layout // empty unless the kind is a filter
	// sealedFlags are the read flags that a sealed file of this kind sets, so that releases which
	// cannot read such a file report it as a newer format.
	sealedFlags uint32
	opensAs     Kind // the kind whose calls also open this kind, if any

	// The remaining fields are for a kind that has its own header fields, or a body of several
	// parts. Each may be nil.
	decode, encode func(h *Header, b []byte) // convert those header fields from and to bytes
	check          func(*Header) error       // validates those fields
	cells          func(*Header) uint64      // returns the number of cells in the body, if that is not m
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

// Noun returns the kind's name for use in a sentence, such as "a Bloom filter".
func (k Kind) Noun() string {
	if noun := k.spec().Noun; noun != "" {
		return noun
	}
	return k.String()
}

// Widths returns the numbers of bits per cell that the kind allows. The first is the default.
func (k Kind) Widths() []int { return slices.Clone(k.spec().widths) }

// CheckWidth returns nil if the kind allows cells of this many bits, and otherwise an error that
// lists the allowed widths.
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

// CheckState returns nil if files of this kind can be in the given state: sealed if sealed is true,
// and live otherwise. If they cannot, it returns an [ErrWrongKind] that explains why. Every kind
// can be sealed, and every kind except [RibbonFilter] can be live.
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

// UnmarshalText sets k to the kind with the given name.
func (k *Kind) UnmarshalText(name []byte) error {
	return parseName((*uint8)(k), "kind", kindNames, name)
}
