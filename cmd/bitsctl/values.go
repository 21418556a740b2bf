package main

import (
	"errors"
	"fmt"
	"net/netip"
	"strings"

	"github.com/bitstore/bitstore/mmbits"
)

// A rangeFlag is the values of a bitmap or counter map. The zero value is no range.
type rangeFlag struct{ mmbits.Range }

const rangeHelp = "uint32, int32, ipv4, MIN..MAX or a CIDR block"

var rangeNames = []string{"uint32", "int32", "ipv4"}

func (f *rangeFlag) Type() string { return "RANGE" }

func (f *rangeFlag) String() string {
	if f.Range == (mmbits.Range{}) {
		return ""
	}
	for _, name := range rangeNames {
		if c, _ := mmbits.ParseRange(name); c.Range() == f.Range {
			return name
		}
	}
	return f.Range.String()
}

func (f *rangeFlag) Set(text string) error {
	ends := strings.Split(text, "..")
	for i, end := range ends { // In a flag, a number may be 50M or 1e9.
		if n, ok := parseScaled(end); ok && n.IsInt() && n.Num().IsInt64() && len(ends) == 2 && end[0] != '.' {
			ends[i] = n.Num().String()
		}
	}
	c, err := mmbits.ParseRange(strings.Join(ends, ".."))
	f.Range = c.Range()
	return err
}

func (f *rangeFlag) config() mmbits.Config {
	return mmbits.Config{Min: f.Min, Max: f.Max, Keys: f.Keys}
}

// A span is a key that is a block of addresses, or lies outside the range.
type span struct {
	at          int   // its index in the batch
	first, last int64 // the part within the range; first > last if there is none
	whole       bool  // all of it is within the range
}

// A valueParser parses the keys of bitmaps and counter maps.
type valueParser struct{ values mmbits.Range }

func (p valueParser) parse(b *batch, texts [][]byte, why purpose) error {
	b.values, b.spans = b.values[:0], b.spans[:0]
	defer func() { b.resize(len(b.values)) }()
	for i, text := range texts {
		first, last, err := p.values.ParseBlock(text)
		if err != nil || first != last {
			s := span{first: first, last: last, whole: true}
			if err != nil {
				if s, err = p.outsider(text, why, err); err != nil {
					return err
				}
			}
			s.at = i
			b.spans = append(b.spans, s)
		}
		b.values = append(b.values, first)
	}
	return nil
}

// outsider deals with a key that the range has refused with err.
func (p valueParser) outsider(text []byte, why purpose, err error) (span, error) {
	outside := errors.Is(err, mmbits.ErrOutOfRange)
	switch {
	case why == toStore && outside:
		return span{}, fmt.Errorf("%w; leave it out, or make the file with a --range that holds it", err)
	case why == toStore, !outside && p.values.Keys != mmbits.IPv4:
		return span{}, err
	case p.values.Keys != mmbits.IPv4:
		return span{first: 1}, nil
	}
	// Logs have IPv6 clients, which are absent, and IPv4 ones written as ::ffff:a.b.c.d.
	if a, bad := netip.ParseAddr(strings.TrimSpace(string(text))); bad == nil && a.Is6() {
		if !a.Is4In6() {
			return span{first: 1}, nil
		}
		text = a.Unmap().AppendTo(nil)
	}
	if block, bad := netip.ParsePrefix(strings.TrimSpace(string(text))); bad == nil && block.Addr().Is6() && !block.Addr().Is4In6() {
		return span{first: 1}, nil
	}
	first, last, bad := mmbits.AllIPv4().Range().ParseBlock(text)
	if bad != nil {
		return span{}, err
	}
	r := p.values
	return span{first: max(first, r.Min), last: min(last, r.Max), whole: r.Contains(first) && r.Contains(last)}, nil
}

// eachRun goes through the keys of b in order, calling many for each run of
// single values, and one for each span that is not empty.
func (b *batch) eachRun(many func(from, to int) error, one func(s span) error) error {
	from := 0
	for _, s := range b.spans {
		if from < s.at {
			if err := many(from, s.at); err != nil {
				return err
			}
		}
		from, b.yes[s.at], b.counts[s.at] = s.at+1, false, 0
		if s.first <= s.last {
			if err := one(s); err != nil {
				return err
			}
		}
	}
	return many(from, b.len())
}
