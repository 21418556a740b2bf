package mmbits

import (
	"bytes"
	"fmt"
	"math"
	"net/netip"
	"strconv"
)

// Parse returns the value that text stands for: a whole number such as "-7",
// "+7" or "007", or under [IPv4] a dotted address. Space around it is ignored.
// A well-formed value outside the range gives [ErrOutOfRange], however large.
// Only an error allocates.
func (r Range) Parse(text []byte) (int64, error) {
	v, _, err := r.parse(text, false)
	return v, err
}

// ParseBlock is Parse that under [IPv4] also takes a CIDR block, such as
// "10.0.0.0/8", and returns its ends. It ignores the address bits past the
// prefix. For a single value, first and last are equal.
func (r Range) ParseBlock(text []byte) (first, last int64, err error) { return r.parse(text, true) }

// Append appends v to dst as Parse reads it.
func (r Range) Append(dst []byte, v int64) []byte {
	if r.Keys != IPv4 || v < 0 || v > math.MaxUint32 {
		return strconv.AppendInt(dst, v, 10)
	}
	return netip.AddrFrom4([4]byte{byte(v >> 24), byte(v >> 16), byte(v >> 8), byte(v)}).AppendTo(dst)
}

func (r Range) text(v int64) string { return string(r.Append(nil, v)) }

func (r Range) parse(text []byte, blocks bool) (first, last int64, err error) {
	text = bytes.TrimSpace(text)
	var ok bool
	fits := true
	if r.Keys == IPv4 {
		first, last, ok = parseIPv4(text, blocks)
	} else {
		first, ok, fits = parseDecimal(text)
		last = first
	}
	switch {
	case !ok:
		return 0, 0, r.malformed(text)
	case !fits || first < r.Min || last > r.Max:
		return 0, 0, outsideError{excerpt(text), r}
	}
	return first, last, nil
}

// parseDecimal reports whether text is a whole number, and whether it fits an int64.
func parseDecimal(text []byte) (v int64, ok, fits bool) {
	negative := len(text) > 0 && text[0] == '-'
	if negative || len(text) > 0 && text[0] == '+' {
		text = text[1:]
	}
	const safeDigits = 19 // so many cannot overflow a uint64
	for len(text) > safeDigits && text[0] == '0' {
		text = text[1:]
	}
	var n uint64
	for _, c := range text {
		if c-'0' > 9 {
			return 0, false, false
		}
		n = 10*n + uint64(c-'0')
	}
	limit := uint64(math.MaxInt64)
	if v = int64(n); negative {
		v, limit = -v, limit+1
	}
	return v, len(text) > 0, len(text) <= safeDigits && n <= limit
}

// parseIPv4 is written out because package netip takes only strings, and keeps
// them in its errors, so that each call would allocate.
func parseIPv4(text []byte, blocks bool) (first, last int64, ok bool) {
	for i := range 4 {
		if i > 0 {
			if len(text) == 0 || text[0] != '.' {
				return 0, 0, false
			}
			text = text[1:]
		}
		var octet int64
		if octet, text, ok = cutNumber(text, 255); !ok {
			return 0, 0, false
		}
		first = first<<8 | octet
	}
	prefix := int64(32)
	if blocks && len(text) > 0 && text[0] == '/' {
		prefix, text, ok = cutNumber(text[1:], 32)
	}
	if !ok || len(text) > 0 {
		return 0, 0, false
	}
	hosts := int64(1)<<(32-prefix) - 1
	return first &^ hosts, first | hosts, true
}

// cutNumber reads a number up to limit from the start of text. It refuses a
// leading zero, which some programs take for octal and others do not.
func cutNumber(text []byte, limit int64) (n int64, rest []byte, ok bool) {
	i := 0
	for ; i < len(text) && text[i]-'0' <= 9 && n <= limit; i++ {
		n = 10*n + int64(text[i]-'0')
	}
	return n, text[i:], i > 0 && n <= limit && (i == 1 || text[0] != '0')
}

// malformed says that text is no value and, where it can tell, what to do.
func (r Range) malformed(text []byte) error {
	noun, hint := "a whole number", decimalHint
	if r.Keys == IPv4 {
		noun, hint = "an IPv4 address", addressHint
	}
	return fmt.Errorf("%q is not %s in the range %v%s", excerpt(text), noun, r, hint(text))
}

func decimalHint(text []byte) string {
	only := func(set string) bool { return len(bytes.Trim(text, "+-0123456789"+set)) == 0 }
	_, _, isAddress := parseIPv4(text, true)
	_, notFloat := strconv.ParseFloat(string(text), 64)
	switch {
	case !bytes.ContainsAny(text, "0123456789"):
		return ""
	case isAddress:
		return ": addresses need the range ipv4"
	case notFloat == nil && bytes.ContainsAny(text, "eE") && only(".eE"):
		return ": write out every digit; a spreadsheet may have rounded it"
	case notFloat == nil && only("."):
		return ": write it without a decimal point"
	case bytes.ContainsAny(text, ",._' ") && only(",._' "):
		return ": give one number, without separators"
	}
	return ""
}

func addressHint(text []byte) string {
	_, _, isBlock := parseIPv4(text, true)
	switch {
	case isBlock:
		return ": give one address here, not a block"
	case bytes.Count(text, []byte(":")) > 1:
		return ": IPv6 does not fit a bitmap"
	case bytes.Count(text, []byte(".")) == 3 && len(bytes.Trim(text, "0123456789./")) == 0:
		return ": the numbers go up to 255, or 32 after a slash, and have no leading zeros"
	}
	return ""
}

// excerpt keeps an error to one short line, however long the input's was.
func excerpt(text []byte) string {
	const most = 40
	if len(text) > most {
		return string(text[:most]) + "..."
	}
	return string(text)
}
