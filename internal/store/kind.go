// Package store puts a file of any kind behind one interface, and says what
// each kind can do. The CLI and the tests of the promises read its list of
// kinds, so a new kind takes one row here and no change in either.
package store

import (
	"cmp"
	"errors"
	"slices"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/mmbits"
)

// An Ability is something that only some kinds can do.
type Ability uint16

// The abilities.
const (
	Add        Ability = 1 << iota // it can be live: created or unsealed, and added to
	Seal                           // it can be sealed
	Build                          // a Builder makes it
	SizeItself                     // it needs no capacity
	Remove                         // it can take an add back
	Count                          // a second add of a key counts
	List                           // its Handle is a Lister
	Combine                        // union, intersection and comparison
	Subtract                       // difference and symmetric difference
	Flatten                        // its Handle is a Flattener
	Follow                         // its package has a Follower for it
)

// A Kind describes one kind of file.
type Kind struct {
	format.Kind
	Summary string // one line, for help
	family         // the calls that make and open its files

	// Flag is how the user asks for a variety of Bloom filter, and chosen how a Config
	// does. Both are zero in a kind that is asked for by its name.
	Flag   string
	chosen func(bloomfile.Config) bool
	// Unsuited names the flags that make no sense for it.
	Unsuited []string

	can     Ability            // but for Add and Seal, which package format knows
	reasons map[Ability]string // why it lacks an ability, where the usual reason does not say
}

var kinds = []*Kind{
	{
		Kind: format.Bloom, family: plainFilters, can: Build | Combine | Follow,
		Summary: `any keys, about 10 bits each; "present" errs at a set rate`,
	},
	{
		Kind: format.Counting, family: countingFilters, can: Build | Remove | Count | Combine | Flatten,
		Summary: "a Bloom filter that can also count and remove keys",
	},
	{
		Kind: format.Bitmap, family: bitmaps, can: Build | Remove | List | Combine | Subtract | Follow,
		Summary: "integers or IPv4 addresses, exactly; a bit for each value",
	},
	{
		Kind: format.Counters, family: counterMaps, can: Build | Remove | Count | List,
		Summary: "a small exact counter for each possible value",
		reasons: map[Ability]string{
			Combine: "counter maps cannot be combined or compared; build one from all their inputs, or work on the output of 'bitsctl list --counts'",
		},
	},
	{
		Kind: format.Growing, family: plainFilters, can: SizeItself | Follow,
		Summary: "a Bloom filter that keeps its rate however many keys come",
		Flag:    "--grow", chosen: func(c bloomfile.Config) bool { return c.Grow }, Unsuited: []string{"window", "bits", "hashes"},
		reasons: map[Ability]string{
			Build:   "a growing filter is filled by 'bitsctl add', and can then be sealed; leave the flag out, and build sizes the filter for its input",
			Combine: "a growing filter cannot be combined or compared, since a key may be in any of its stages; add all the keys to one filter",
		},
	},
	{
		Kind: format.Expiring, family: plainFilters, can: Follow,
		Summary: "a Bloom filter that forgets each key after a time",
		Flag:    "--window", chosen: func(c bloomfile.Config) bool { return c.Window != 0 }, Unsuited: []string{"bits", "hashes"},
		reasons: map[Ability]string{
			Remove:  "an expiring filter cannot remove keys, since they share its bits; it forgets them once their window has passed",
			Combine: "an expiring filter cannot be combined or compared, since its answers change with time; let all the writers add to one file",
		},
	},
	{
		Kind: format.RibbonFilter, family: plainFilters, can: Build | SizeItself | Follow,
		Summary: "the smallest filter to ship; built once, it never changes",
		Flag:    "--layout ribbon", chosen: func(c bloomfile.Config) bool { return c.Layout == bloomfile.Ribbon }, Unsuited: []string{"hashes"},
		reasons: map[Ability]string{
			Remove:  "a ribbon filter never changes; build it again from the keys that remain",
			Combine: "a ribbon filter cannot be combined or compared, since each of its bits depends on many keys; build one from all the keys, or use --layout paged",
		},
	},
}

// usualReasons each follow the noun of a kind that lacks the ability.
var usualReasons = map[Ability]string{
	Build:      "cannot be built, only filled; use 'bitsctl create' and 'bitsctl add', or 'bitsctl dedupe'",
	SizeItself: "needs a capacity",
	Remove:     "cannot remove keys, since they share its bits; build it again, with --kind counting if keys are to be removed",
	Count:      "does not count",
	List:       "does not keep its keys, so it cannot list them; pass candidates through 'bitsctl filter'",
	Combine:    "cannot be combined or compared; build one filter from all the keys",
	Subtract:   "shares its bits among keys; build a new one from the keys that remain, or use bitmaps",
	Flatten:    "has no counters to flatten",
	Follow:     "cannot be followed",
}

// Kinds returns every kind.
func Kinds() []*Kind { return slices.Clone(kinds) }

// KindOf returns the description of k, which must be a kind that package format knows.
func KindOf(k format.Kind) *Kind {
	return kinds[slices.IndexFunc(kinds, func(row *Kind) bool { return row.Kind == k })]
}

// KindFor returns the kind that c chooses, or else the kind named.
func KindFor(named format.Kind, c bloomfile.Config) *Kind {
	if i := slices.IndexFunc(kinds, func(k *Kind) bool { return k.chosen != nil && k.chosen(c) }); i >= 0 {
		return kinds[i]
	}
	return KindOf(named)
}

// Can reports whether the kind has the ability.
func (k *Kind) Can(a Ability) bool { return k.Refusal(a) == nil }

// Refusal returns nil if the kind has the ability, and else why not and what to do.
func (k *Kind) Refusal(a Ability) error {
	switch {
	case a == Add || a == Seal:
		return k.CheckState(a == Seal)
	case k.can&a != 0:
		return nil
	}
	return errors.New(cmp.Or(k.reasons[a], k.Noun()+" "+usualReasons[a]))
}

// An Option is one of package bloomfile or mmbits, which are the same.
type Option = bloomfile.Option

// A Shape describes a new file. A kind reads only the Config of its own package.
type Shape struct {
	Filter   bloomfile.Config
	Integers mmbits.Config
}

// A family is the package-level calls for the kinds that share a type of handle.
type family interface {
	Create(path string, s Shape, o ...Option) (Handle, error)
	OpenOrCreate(path string, s Shape, o ...Option) (Handle, error)
	Open(path string, o ...Option) (Handle, error)
	OpenBytes(data []byte, o ...Option) (Handle, error)
	NewBuilder(path string, s Shape) (Builder, error)
	// Unseal returns the number of allowlist entries that were lost.
	Unseal(path string) (dropped uint64, err error)

	operations() operations
}

// library is the family whose handles are H and whose Config is C.
type library[H Life, C bloomfile.Config | mmbits.Config] struct {
	config               func(Shape) C
	adapt                func(H) Handle
	create, openOrCreate func(string, C, ...Option) (H, error)
	open                 func(string, ...Option) (H, error)
	openBytes            func([]byte, ...Option) (H, error)
	newBuilder           func(string, C) (Builder, error)
	unseal               func(string) (uint64, error)
	sets                 operations // nil unless they combine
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
