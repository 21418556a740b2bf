package keys

import (
	"bytes"
	"errors"
	"fmt"
	"net/netip"
	"strconv"
	"strings"

	"github.com/bitstore/bitstore/mmbits"
)

// A Span is a key that is a block of addresses, or is outside the file's range.
type Span struct {
	At          int   // its index in the batch
	First, Last int64 // the part within the range; First > Last if there is none
	Whole       bool  // all of it is within the range
}

// A ValueParser parses the keys of bitmaps and counter maps.
type ValueParser struct{ Range mmbits.Range }

// Parse implements Parser.
func (p ValueParser) Parse(b *Batch, texts [][]byte, why Purpose) error {
	b.Values, b.Spans = b.Values[:0], b.Spans[:0]
	defer func() { b.Resize(len(b.Values)) }()
	hasPorts := false // Checking every key for a port would slow down lists that have none.
	for i, text := range texts {
		if hasPorts {
			text = withoutPort(text)
		}
		first, last, err := p.Range.ParseBlock(text)
		if err != nil && !hasPorts && why != ToStore && p.Range.Keys == mmbits.IPv4 && len(withoutPort(text)) < len(text) {
			hasPorts, text = true, withoutPort(text)
			first, last, err = p.Range.ParseBlock(text)
		}
		if err != nil || first != last {
			s := Span{First: first, Last: last, Whole: true}
			if err != nil {
				if s, err = p.outsider(text, why, err); err != nil {
					return err
				}
			}
			s.At = i
			b.Spans = append(b.Spans, s)
		}
		b.Values = append(b.Values, first)
	}
	return nil
}

// withoutPort returns the address in "192.0.2.1:80" or "[2001:db8::1]:80", and
// any other text as it is.
func withoutPort(text []byte) []byte {
	colon := bytes.LastIndexByte(text, ':')
	if colon < 0 {
		return text
	}
	host := text[:colon]
	if _, err := strconv.ParseUint(string(text[colon+1:]), 10, 16); err != nil {
		return text
	}
	if n := len(host); n > 2 && host[0] == '[' && host[n-1] == ']' {
		return host[1 : n-1]
	}
	if bytes.Count(host, []byte(".")) != 3 || bytes.ContainsAny(host, ":/-") {
		return text
	}
	return host
}

// outsider handles a key that the range has rejected with err.
func (p ValueParser) outsider(text []byte, why Purpose, err error) (Span, error) {
	outside := errors.Is(err, mmbits.ErrOutOfRange)
	switch {
	case why == ToStore && outside:
		return Span{}, fmt.Errorf("%w; leave it out, or make the file with a --range that holds it", err)
	case why == ToStore, !outside && p.Range.Keys != mmbits.IPv4:
		return Span{}, err
	case p.Range.Keys != mmbits.IPv4:
		return Span{First: 1}, nil
	}
	// Logs contain IPv6 addresses, which count as absent, and IPv4 addresses that are written as ::ffff:a.b.c.d.
	if a, bad := netip.ParseAddr(strings.TrimSpace(string(text))); bad == nil && a.Is6() {
		if !a.Is4In6() {
			return Span{First: 1}, nil
		}
		text = a.Unmap().AppendTo(nil)
	}
	if block, bad := netip.ParsePrefix(strings.TrimSpace(string(text))); bad == nil && block.Addr().Is6() && !block.Addr().Is4In6() {
		return Span{First: 1}, nil
	}
	first, last, bad := mmbits.AllIPv4().Range().ParseBlock(text)
	if bad != nil {
		return Span{}, err
	}
	r := p.Range
	return Span{First: max(first, r.Min), Last: min(last, r.Max), Whole: r.Contains(first) && r.Contains(last)}, nil
}

// EachRun visits the keys of b in order. It calls the function many for each run of single values, and the function
// one for each span that is not empty.
func (b *Batch) EachRun(many func(from, to int) error, one func(s Span) error) error {
	from := 0
	for _, s := range b.Spans {
		if from < s.At {
			if err := many(from, s.At); err != nil {
				return err
			}
		}
		from, b.Yes[s.At], b.Counts[s.At] = s.At+1, false, 0
		if s.First <= s.Last {
			if err := one(s); err != nil {
				return err
			}
		}
	}
	return many(from, b.Len())
}
