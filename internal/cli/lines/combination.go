package lines

import (
	"bytes"
	"fmt"
	"math"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/bitstore/bitstore/internal/address"
)

// Joiner separates the fields that are joined into one key. It is the ASCII unit separator.
const Joiner = 0x1f

// A combination says how several fields make one key.
type combination struct {
	sign    string   // "," joins the fields; ".." is a range from two addresses; "+" is a range from an address and a count
	names   []string // the fields, as the user wrote them
	numbers []int    // for each name, its value if it is a number (counting from 1), or else 0
}

// parseCombination parses a value of --field such as "1,3", "Start..End" or "4+5". The last two forms are recognised
// only if addresses is true. It returns nil if text is not a combination.
func parseCombination(text string, addresses bool) *combination {
	for _, sign := range []string{",", "..", "+"} {
		names := strings.Split(text, sign)
		if len(names) < 2 || slices.Contains(names, "") || sign != "," && (len(names) > 2 || !addresses) {
			continue
		}
		c := &combination{sign: sign, names: names, numbers: make([]int, len(names))}
		for i, name := range names {
			c.names[i] = strings.TrimSpace(name)
			if n, err := strconv.ParseUint(c.names[i], 10, 31); err == nil {
				c.numbers[i] = int(n)
			}
		}
		return c
	}
	return nil
}

// byNumber reports whether all the fields of c were given as numbers, so that no header is needed. c may be nil.
func (c *combination) byNumber() bool { return c != nil && !slices.Contains(c.numbers, 0) }

// columnsIn returns the number of each of c's columns in the header names, or nil if one of them is missing. If several
// columns have a name that c uses, their numbers are returned as twice. c may be nil.
func (c *combination) columnsIn(names []string) (columns, twice []int) {
	if c == nil || c.byNumber() {
		return nil, nil
	}
	for i, name := range c.names {
		matches := findColumn(names, name)
		if len(matches) == 0 && c.numbers[i] > 0 && c.numbers[i] <= len(names) {
			matches = c.numbers[i : i+1]
		}
		if len(matches) == 0 {
			return nil, nil
		} else if len(matches) > 1 {
			twice = matches
		}
		columns = append(columns, matches[0])
	}
	return columns, twice
}

func combiningSplitter(columns []int, delimiter string) *fieldSplitter {
	f := newFieldSplitter(slices.Min(columns), slices.Max(columns), delimiter)
	f.combined = columns
	return f
}

// combineFields replaces the fields in s.found with the single key that the combination makes from them. s.found must
// have every field from the first that is wanted to the last.
func (s *scanner) combineFields(line []byte) error {
	s.parts = s.parts[:0]
	for _, column := range s.fields.combined {
		s.parts = append(s.parts, s.found[column-s.fields.first])
	}
	return s.combine(line)
}

// combine makes one key from s.parts, and leaves it as the only element of s.found. The key is empty if all of the
// parts are empty.
func (s *scanner) combine(line []byte) error {
	number, size := s.line+1, 0
	for i, part := range s.parts {
		if s.opts.Numbers {
			part = part[:numberCommentStart(part)]
		}
		if len(part) > 0 && needsTidying(part) {
			part = s.tidy(part, number)
		}
		s.parts[i], size = part, size+len(part)
	}
	if s.found = append(s.found[:0], nil); size == 0 {
		return nil
	}
	const longestAddress = len("255.255.255.255")
	start := s.reserve(size + len(s.parts) + longestAddress)
	s.scratch = append(s.scratch, s.parts[0]...)
	switch s.combination.sign {
	case ",":
		for _, part := range s.parts[1:] {
			s.scratch = append(append(s.scratch, Joiner), part...)
		}
	case "..":
		s.scratch = append(append(s.scratch, '-'), s.parts[1]...)
	default:
		withEnd, err := appendExtent(s.scratch, s.parts[0], s.parts[1])
		if err != nil {
			return s.badLine(number, line, err)
		}
		s.scratch = withEnd
	}
	s.found[0] = s.scratch[start:]
	return nil
}

// appendExtent appends the suffix that turns the address first into a block: "-LAST" or "/LENGTH". As in the files of
// the address registries, extent is a count after an IPv4 address, and a prefix length after an IPv6 address.
func appendExtent(dst, first, extent []byte) ([]byte, error) {
	if bytes.IndexByte(first, ':') >= 0 {
		return append(append(dst, '/'), extent...), nil
	}
	from, _, ok := address.ParseIPv4(first, false)
	if !ok {
		return nil, fmt.Errorf("%s is not the first address of a block", Quote(first))
	}
	count, err := strconv.ParseUint(string(extent), 10, 33)
	if last := uint64(from) + count - 1; err == nil && count > 0 && last <= math.MaxUint32 {
		return netip.AddrFrom4([4]byte{byte(last >> 24), byte(last >> 16), byte(last >> 8), byte(last)}).AppendTo(append(dst, '-')), nil
	}
	return nil, fmt.Errorf("%s is not a count of addresses that can start at %s", Quote(extent), Quote(first))
}
