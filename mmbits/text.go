package mmbits

import (
	"bytes"
	"fmt"
	"math"
	"net/netip"
	"strconv"

	"github.com/bitstore/bitstore/internal/address"
	"github.com/bitstore/bitstore/internal/mapped"
)

// Parse converts text to a value. The text is an integer such as "-7", "+7" or "007", or a dotted
// address if the key form is [IPv4]. Surrounding white space is ignored. An address must not have
// leading zeros, unless each of its parts has three digits.
//
// A well-formed value outside the range returns [ErrOutOfRange], however large it is. Any other
// invalid text returns [ErrBadKey]. Parse allocates only when it returns an error.
func (r Range) Parse(text []byte) (int64, error) {
	v, _, err := r.parse(text, false)
	return v, err
}

// ParseBlock is like Parse, but with the key form [IPv4] it also accepts a block of addresses, and
// returns the first and last of them. A block is written as "10.0.0.0/8", "10.0.0.0/255.0.0.0" or
// "10.0.0.5-10.0.0.9", with or without spaces around the dash. Address bits beyond the prefix
// length are ignored. For a single value, first and last are equal.
func (r Range) ParseBlock(text []byte) (first, last int64, err error) { return r.parse(text, true) }

// Append appends v to dst, in the text form that Parse accepts.
func (r Range) Append(dst []byte, v int64) []byte {
	if r.Keys != IPv4 || v < 0 || v > math.MaxUint32 {
		return strconv.AppendInt(dst, v, 10)
	}
	return netip.AddrFrom4([4]byte{byte(v >> 24), byte(v >> 16), byte(v >> 8), byte(v)}).AppendTo(dst)
}

func (r Range) text(v int64) string { return string(r.Append(nil, v)) }

func (r Range) parse(text []byte, blocks bool) (first, last int64, err error) {
	if n := len(text); n > 0 && (text[0]-'0' > 9 || text[n-1]-'0' > 9) { // Most keys need no trimming.
		text = bytes.TrimSpace(text)
	}
	var ok bool
	fits := true
	if r.Keys == IPv4 {
		first, last, ok = address.ParseIPv4(text, blocks)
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
	const safeDigits = 19 // this many digits cannot overflow a uint64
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

// malformed returns the error for text that is not a value, with a hint if it recognises the
// mistake.
func (r Range) malformed(text []byte) error {
	noun, hint := "a whole number", decimalHint
	if r.Keys == IPv4 {
		noun, hint = "an IPv4 address", addressHint
	}
	return mapped.Classify(ErrBadKey, fmt.Errorf("%q is not %s in the range %v%s", excerpt(text), noun, r, hint(text)))
}

func decimalHint(text []byte) string {
	only := func(set string) bool { return len(bytes.Trim(text, "+-0123456789"+set)) == 0 }
	_, _, isAddress := address.ParseIPv4(text, true)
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

// excerpt shortens text, so that an error fits on one short line.
func excerpt(text []byte) string {
	const most = 40
	if len(text) > most {
		return string(text[:most]) + "..."
	}
	return string(text)
}

func addressHint(text []byte) string {
	if bytes.Count(text, []byte(":")) > 1 && len(bytes.Trim(text, "0123456789abcdefABCDEF:./[]- ")) == 0 {
		return ": IPv6 does not fit a bitmap, but a filter with the key form ip (--keys ip) takes both families"
	}
	return address.HintForIPv4(text)
}
