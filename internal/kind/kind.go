// Package kind gives the rest of the module access to the description of each kind of file (Bloom filter, bitmap and
// so on): its name, its abilities, and the settings that select it. The descriptions are written in package format,
// which could not export them without adding them to the public API.
package kind

import (
	"cmp"
	"errors"
	"time"
)

// An Ability is an operation that only some kinds support. Abilities are bit flags.
type Ability uint16

// The abilities.
const (
	Add        Ability = 1 << iota // it can be live: created or unsealed, and added to
	Seal                           // it can be sealed
	Build                          // a Builder can make it
	Shard                          // it can be built in shards
	SizeItself                     // it does not need a capacity
	Grow                           // its file is a chain of stages, which any writer may lengthen
	Remove                         // it can remove a key
	Count                          // it counts repeated adds of a key
	List                           // it can list its values
	Combine                        // it supports union, intersection and comparison
	Subtract                       // it supports difference and symmetric difference
	Flatten                        // it can be copied with bits in place of its counters
	Follow                         // its package has a Follower for it
)

// Settings are the fields of bloomfile.Config that decide the kind and size of a filter.
type Settings struct {
	Capacity, Bits        uint64
	FPRate                float64
	Hashes, Width, Slices int
	Layout                uint8
	Grow                  bool
	Window, TTL           time.Duration
}

// A Description says what a kind can do, and how a user selects it.
type Description struct {
	Name, Noun string
	Summary    string // one line, for help

	Can Ability
	// WhyNot overrides usualReasons. Each text follows the Noun in an error message, and says why the kind lacks an
	// ability and what to do instead.
	WhyNot map[Ability]string

	// ChosenBy reports whether the settings select this kind instead of a plain filter. Choice describes those
	// settings in words that can follow "cannot", and Flag is the bitsctl flag for them. All three are empty for a
	// kind that is selected by name.
	ChosenBy     func(Settings) bool
	Choice, Flag string
	// Unsuited lists the bitsctl flags that do not apply to this kind.
	Unsuited []string

	// Sample returns the settings for a filter of about the given size, for the tests that run on every kind.
	Sample func(bytes uint64) Settings
}

var usualReasons = map[Ability]string{
	Build:    "cannot be built, since it is for keys that are still to come; create it, and add them",
	Shard:    "cannot be built in shards",
	Remove:   "cannot remove keys, since they share its bits; build it again, with --kind counting if keys are to be removed",
	List:     "does not keep its keys, so it cannot list them; pass candidates through 'bitsctl filter'",
	Combine:  "cannot be combined or compared; build one filter from all the keys",
	Subtract: "shares its bits among keys; build a new one from the keys that remain, or use bitmaps",
	Flatten:  "has no counters to flatten",
}

// Refusal returns nil if the kind has the ability. Otherwise it returns an error that says why not, and what to do instead.
func (d *Description) Refusal(a Ability) error {
	if d.Can&a != 0 {
		return nil
	}
	return errors.New(d.Noun + " " + cmp.Or(d.WhyNot[a], usualReasons[a], "cannot do that"))
}

// ByNumber holds the description of every kind, indexed by format.Kind. Package format fills it in during initialization.
var ByNumber [256]Description

// Of returns the description of a format.Kind, which is empty if the kind is unknown.
func Of[K ~uint8](k K) *Description { return &ByNumber[k] }

// Can reports whether a format.Kind has the ability.
func Can[K ~uint8](k K, a Ability) bool { return Of(k).Can&a != 0 }

// Chosen returns the kinds that s selects instead of a plain filter. More than one means that the settings conflict.
func Chosen[K ~uint8](s Settings) (kinds []K) {
	for k := range ByNumber {
		if chooses := ByNumber[k].ChosenBy; chooses != nil && chooses(s) {
			kinds = append(kinds, K(k))
		}
	}
	return kinds
}
