package format

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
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
)

// A kindSpec describes one kind of file.
type kindSpec struct {
	name, noun string
	widths     []int    // of its cells, in bits; the first is the default
	layouts    []Layout // none unless it is a filter
	// opensAs is the kind whose calls open it, if not its own.
	opensAs Kind
	// notLive and notSealed say why it cannot be so, and what to use, if it cannot.
	notLive, notSealed string
	// cells returns the cells in the body, if those are not m. It may be nil.
	cells func(*Header) uint64
	// check checks the fields that only this kind has. It may be nil.
	check func(*Header) error
}

var kinds = [...]kindSpec{
	Bloom:    {name: "bloom", noun: "a Bloom filter", widths: []int{1}, layouts: bloomLayouts},
	Counting: {name: "counting", noun: "a counting filter", widths: []int{4, 8, 16}, layouts: bloomLayouts},
	Bitmap:   {name: "bitmap", noun: "a bitmap", widths: []int{1}},
	Counters: {name: "counters", noun: "a counter map", widths: []int{2, 4, 8, 16}},
	Growing: {
		name: "growing", noun: "a growing filter", widths: []int{1}, layouts: []Layout{Paged}, opensAs: Bloom,
		cells: growingCells, check: checkGrowing,
	},
	Expiring: {
		name: "expiring", noun: "an expiring filter", widths: []int{1}, layouts: []Layout{Paged}, opensAs: Bloom,
		cells: expiringCells, check: checkExpiring,
		notSealed: "cannot be sealed, since its answers change with time; to ship its keys, build a filter from them",
	},
	RibbonFilter: {
		name: "ribbon", noun: "a ribbon filter", widths: []int{1}, layouts: []Layout{Ribbon}, opensAs: Bloom,
		notLive: "is solved for all its keys at once, and can take no more; build it from the whole list, or use the paged layout",
	},
}

var kindNames = func() (names []string) {
	for _, kind := range kinds {
		names = append(names, kind.name)
	}
	return names
}()

// Kinds returns every kind that this release knows.
func Kinds() []Kind { return valuesOf[Kind](kindNames) }

// spec returns the kind's row, which is empty if the kind is unknown.
func (k Kind) spec() *kindSpec {
	if int(k) >= len(kinds) {
		return new(kindSpec)
	}
	return &kinds[k]
}

// IsFilter reports whether files of this kind hold hashed keys, not integers.
func (k Kind) IsFilter() bool { return len(k.spec().layouts) > 0 }

// Noun returns what a sentence calls the kind, such as "a Bloom filter".
func (k Kind) Noun() string {
	if noun := k.spec().noun; noun != "" {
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
	why := k.spec().notLive
	if sealed {
		why = k.spec().notSealed
	}
	if why == "" {
		return nil
	}
	return fmt.Errorf("%w: %s %s", ErrWrongKind, k.Noun(), why)
}

// String returns the kind's name, such as "bloom".
func (k Kind) String() string { return nameOf(kindNames, uint8(k)) }

// MarshalText returns the kind's name.
func (k Kind) MarshalText() ([]byte, error) { return []byte(k.String()), nil }

// UnmarshalText sets k to the kind of that name.
func (k *Kind) UnmarshalText(name []byte) error {
	return parseName((*uint8)(k), "kind", kindNames, name)
}
