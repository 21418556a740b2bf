// Package kind is how the rest of the module reads the description of a kind of file.
// The descriptions are in package format, which cannot export them without making them public.
package kind

import (
	"cmp"
	"errors"
	"time"
)

// An Ability is something that only some kinds can do.
type Ability uint16

// The abilities.
const (
	Add        Ability = 1 << iota // it can be live: created or unsealed, and added to
	Seal                           // it can be sealed
	Build                          // a Builder makes it
	Shard                          // it can be built in shards
	SizeItself                     // it needs no capacity
	Grow                           // its file is a chain of stages, which any writer may lengthen
	Remove                         // it can take an add back
	Count                          // a second add of a key counts
	List                           // it can tell its values
	Combine                        // union, intersection and comparison
	Subtract                       // difference and symmetric difference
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

// A Description says what a kind can do, and how it is asked for.
type Description struct {
	Name, Noun string
	Summary    string // one line, for help

	Can Ability
	// WhyNot follows the noun to say why the kind lacks an ability and what to do, where the usual reason does not.
	WhyNot map[Ability]string

	// ChosenBy reports whether settings ask for this kind in place of a plain filter. Choice words those
	// settings to follow "cannot", and Flag is how bitsctl takes them. A kind that is asked for by name has none of these.
	ChosenBy     func(Settings) bool
	Choice, Flag string
	// Unsuited names the flags of bitsctl that make no sense for it.
	Unsuited []string

	// Sample returns the settings of a filter of about so many bytes, for the tests that run on every kind.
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

// Refusal returns nil if the kind has the ability, and else why not and what to do.
func (d *Description) Refusal(a Ability) error {
	if d.Can&a != 0 {
		return nil
	}
	return errors.New(d.Noun + " " + cmp.Or(d.WhyNot[a], usualReasons[a], "cannot do that"))
}

// ByNumber has the description of every kind. Package format fills it in when it is loaded.
var ByNumber [256]Description

// Of returns the description of a format.Kind, which is empty if the kind is unknown.
func Of[K ~uint8](k K) *Description { return &ByNumber[k] }

// Can reports whether a format.Kind has the ability.
func Can[K ~uint8](k K, a Ability) bool { return Of(k).Can&a != 0 }

// Chosen returns the kinds that s asks for in place of a plain filter. More than one is a contradiction.
func Chosen[K ~uint8](s Settings) (kinds []K) {
	for k := range ByNumber {
		if chooses := ByNumber[k].ChosenBy; chooses != nil && chooses(s) {
			kinds = append(kinds, K(k))
		}
	}
	return kinds
}
