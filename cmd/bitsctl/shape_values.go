package main

import (
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
)

// A seedFlag is a number, or "random".
type seedFlag uint64

func (f *seedFlag) Type() string   { return "N" }
func (f *seedFlag) String() string { return strconv.FormatUint(uint64(*f), 10) }

func (f *seedFlag) Set(text string) error {
	if text == "random" {
		*f = seedFlag(rand.Uint64N(1 << 53)) // Readers of JSON, such as jq, round larger numbers.
		return nil
	}
	var n countFlag
	if n.Set(text) != nil {
		return errors.New("give a whole number from 0 to 2^64-1, or random")
	}
	*f = seedFlag(n.n)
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
