package mmbits

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"strings"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/mapped"
)

// Range describes the values that a file can store, and how they are written as text.
type Range struct {
	Min, Max int64 // inclusive
	Keys     KeyForm
}

// ParseRange parses a range, and returns a Config for it. text is "uint32", "int32", "ipv4", a CIDR
// block, or "MIN..MAX" with two integers or two IPv4 addresses.
func ParseRange(text string) (Config, error) {
	switch text {
	case "uint32":
		return Uint32(), nil
	case "int32":
		return Int32(), nil
	case "ipv4":
		return AllIPv4(), nil
	}
	r, err := parseEnds(text)
	if err == nil {
		err = r.checkOrder()
	}
	if err != nil {
		return Config{}, err
	}
	c := Config{Min: r.Min, Max: r.Max, Keys: r.Keys}
	if !c.hasRange() {
		return Config{}, errors.New("a range needs an end that is not 0")
	}
	return c, nil
}

func parseEnds(text string) (r Range, err error) {
	within := Range{math.MinInt64, math.MaxInt64, Decimal}
	low, high, hasEnds := strings.Cut(text, "..")
	if strings.Count(low, ".") == 3 {
		within = AllIPv4().Range()
	}
	r.Keys = within.Keys
	switch {
	case hasEnds:
		if r.Min, err = within.Parse([]byte(low)); err == nil {
			r.Max, err = within.Parse([]byte(high))
		}
	case r.Keys == IPv4 && strings.Contains(text, "/"):
		r.Min, r.Max, err = within.ParseBlock([]byte(text))
	default:
		err = fmt.Errorf("%q is not a range: use uint32, int32, ipv4 or MIN..MAX", text)
	}
	return r, err
}

// Contains reports whether v lies in the range.
func (r Range) Contains(v int64) bool { return r.Min <= v && v <= r.Max }

// String returns the range as "MIN..MAX".
func (r Range) String() string { return r.text(r.Min) + ".." + r.text(r.Max) }

func rangeOf(h *format.Header) Range { return Range{h.Min, h.Max(), h.Keys} }

// cell returns the index of v's bit or counter. The arithmetic wraps around, so a value on either
// side of the range gets an index of at least size.
func (r Range) cell(v int64) uint64 { return uint64(v - r.Min) }

func (r Range) value(cell uint64) int64 { return r.Min + int64(cell) }

func (r Range) size() uint64 { return r.cell(r.Max) + 1 }

// clip returns the part of r from first to last, which may be empty.
func (r Range) clip(first, last int64) Range {
	return Range{max(r.Min, first), min(r.Max, last), r.Keys}
}

func (r Range) empty() bool { return r.Min > r.Max }

// run returns the cells of those values from first to last that lie in r.
func (r Range) run(first, last int64) run {
	part := r.clip(first, last)
	if part.empty() {
		return run{}
	}
	return run{r.cell(part.Min), r.cell(part.Max) + 1}
}

func (r Range) checkOrder() error {
	if r.empty() {
		return mapped.Classify(fs.ErrInvalid, fmt.Errorf("the range %v is backwards: give the lowest value first", r))
	}
	return nil
}

// check returns an error for the first of vs that lies outside r.
func (r Range) check(vs ...int64) error {
	size := r.size()
	for _, v := range vs {
		if r.cell(v) >= size {
			return outsideError{r.text(v), r}
		}
	}
	return nil
}

// checkRun returns an error unless all the values from first to last can be written.
func (r Range) checkRun(first, last int64) error {
	if err := r.check(first, last); err != nil {
		return err
	}
	return Range{first, last, r.Keys}.checkOrder()
}

// outsideError formats its message lazily, because an out-of-range value is a common result in a
// program that filters text.
type outsideError struct {
	value string
	r     Range
}

func (e outsideError) Error() string { return fmt.Sprintf("%s is %v %v", e.value, ErrOutOfRange, e.r) }
func (outsideError) Unwrap() error   { return ErrOutOfRange }
