package main

import (
	"encoding"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"

	"github.com/bitstore/bitstore/internal/cli/number"
)

// named is a setting whose values have names, such as a *format.Kind.
type named interface {
	fmt.Stringer
	encoding.TextUnmarshaler
}

// A textFlag is a flag whose value is one of the names of a setting.
type textFlag struct{ named }

func (f textFlag) Type() string          { return "NAME" }
func (f textFlag) Set(text string) error { return f.UnmarshalText([]byte(text)) }

// A choiceFlag is a textFlag whose error message lists only the names that its command can use.
type choiceFlag struct {
	textFlag
	choices []string
}

func (f choiceFlag) Set(text string) error {
	if f.textFlag.Set(text) != nil {
		return fmt.Errorf("use one of %s", strings.Join(f.choices, ", "))
	}
	return nil
}

// A wordFlag is a string flag that rejects the empty string, which usually comes from an unset shell variable.
type wordFlag string

func (f *wordFlag) Type() string   { return "string" }
func (f *wordFlag) String() string { return string(*f) }

func (f *wordFlag) Set(text string) error {
	if text == "" {
		return errors.New("it is empty; give a value, or leave the flag out")
	}
	*f = wordFlag(text)
	return nil
}

// A seedFlag is a number, or "random".
type seedFlag uint64

func (f *seedFlag) Type() string   { return "N" }
func (f *seedFlag) String() string { return strconv.FormatUint(uint64(*f), 10) }

func (f *seedFlag) Set(text string) error {
	if text == "random" {
		*f = seedFlag(rand.Uint64N(1 << 53)) // Readers of JSON, such as jq, round larger numbers.
		return nil
	}
	var n number.CountFlag
	if n.Set(text) != nil {
		return errors.New("give a whole number from 0 to 2^64-1, or random")
	}
	*f = seedFlag(n.N)
	return nil
}

// A labelFlag collects KEY=VALUE pairs.
type labelFlag map[string]string

func (f labelFlag) Type() string   { return "KEY=VALUE" }
func (f labelFlag) String() string { return strings.Join(slices.Sorted(maps.Keys(f)), ",") }

func (f labelFlag) Set(text string) error {
	key, value, ok := strings.Cut(text, "=")
	if !ok || key == "" {
		return errors.New("write it as KEY=VALUE")
	}
	if _, ok := f[key]; ok {
		return fmt.Errorf("there is already a label %q; give each key once", key)
	}
	f[key] = value
	return nil
}
