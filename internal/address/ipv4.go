package address

import (
	"bytes"
	"math"
)

// ParseIPv4 reads a dotted address and, if blocks is set, also a prefix, an address with a netmask, or a range.
func ParseIPv4(text []byte, blocks bool) (first, last int64, ok bool) {
	first, text, ok = cutAddress(text)
	switch {
	case !ok || len(text) == 0:
		return first, first, ok
	case !blocks:
		return 0, 0, false
	case text[0] == '/':
		hosts, ok := parseHostBits(text[1:])
		return first &^ hosts, first | hosts, ok
	}
	last, ok = parseLast(text)
	return first, last, ok && first <= last
}

// parseHostBits parses a prefix length or a netmask, and returns the mask of the host bits.
func parseHostBits(text []byte) (hosts int64, ok bool) {
	if prefix, rest, ok := cutNumber(text, 32); ok && len(rest) == 0 {
		return 1<<(32-prefix) - 1, true
	}
	mask, rest, ok := cutAddress(text)
	hosts = mask ^ math.MaxUint32
	return hosts, ok && len(rest) == 0 && hosts&(hosts+1) == 0
}

// parseLast reads a dash and the address that ends a block.
func parseLast(text []byte) (last int64, ok bool) {
	text, dashed := bytes.CutPrefix(bytes.TrimSpace(text), []byte("-"))
	last, rest, ok := cutAddress(bytes.TrimSpace(text))
	return last, dashed && ok && len(rest) == 0
}

// cutAddress reads a dotted address from the start of text.
func cutAddress(text []byte) (address int64, rest []byte, ok bool) {
	rest = text
	for i := range 4 {
		if i > 0 {
			if len(rest) == 0 || rest[0] != '.' {
				return 0, nil, false
			}
			rest = rest[1:]
		}
		var octet int64
		if octet, rest, ok = cutNumber(rest, 255); !ok {
			return cutPaddedAddress(text)
		}
		address = address<<8 | octet
	}
	return address, rest, true
}

// cutPaddedAddress reads an address such as 192.000.002.001. Some lists pad addresses like this so that they sort as
// text, and the zeros never mean octal.
func cutPaddedAddress(text []byte) (address int64, rest []byte, ok bool) {
	const length = len("000.000.000.000")
	if len(text) < length {
		return 0, nil, false
	}
	for at := 0; at < length; at += 4 {
		a, b, c := int64(text[at]-'0'), int64(text[at+1]-'0'), int64(text[at+2]-'0')
		octet := 100*a + 10*b + c
		if max(a, b, c) > 9 || octet > 255 || at > 0 && text[at-1] != '.' {
			return 0, nil, false
		}
		address = address<<8 | octet
	}
	return address, text[length:], true
}

// cutNumber reads a number no greater than limit from the start of text. It rejects a leading zero, which some
// programs read as octal and others do not.
func cutNumber(text []byte, limit int64) (n int64, rest []byte, ok bool) {
	i := 0
	for ; i < len(text) && text[i]-'0' <= 9 && n <= limit; i++ {
		n = 10*n + int64(text[i]-'0')
	}
	return n, text[i:], i > 0 && n <= limit && (i == 1 || text[0] != '0')
}

// HintForIPv4 returns a suffix for an error message, starting with a colon, that explains why text is not an IPv4
// address. It returns "" if it has no explanation.
func HintForIPv4(text []byte) string {
	_, _, isBlock := ParseIPv4(text, true)
	_, rest, startsWell := cutAddress(text)
	_, isBackwards := parseLast(rest)
	switch {
	case isBlock:
		return ": give one address here, not a block"
	case startsWell && isBackwards:
		return ": the block ends before it starts"
	case startsWell && bytes.HasPrefix(rest, []byte("/")) && bytes.Count(rest, []byte(".")) == 3:
		return ": a netmask is all ones and then all zeros, as 255.255.240.0 is"
	case startsWell && bytes.HasPrefix(rest, []byte(":")):
		return ": give it without the port"
	case bytes.Count(text, []byte(".")) == 3 && len(bytes.Trim(text, "0123456789./")) == 0:
		return ": the numbers go up to 255, or 32 after a slash, and have no leading zeros unless all four have three digits"
	}
	return ""
}
