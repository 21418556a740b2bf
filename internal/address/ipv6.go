package address

import "bytes"

// parseIPv6Block reads an address with or without a zone, a prefix, or a range.
func parseIPv6Block(text []byte) (Block, bool) {
	first, rest, ok := cutIPv6(text)
	switch {
	case !ok:
		return Block{}, false
	case len(rest) == 0 || rest[0] == '%' && len(rest) > 1 && !bytes.ContainsAny(rest, "/: \t"):
		return ipv6Block(first, first), true
	case rest[0] == '/':
		length, rest, ok := cutNumber(rest[1:], 128)
		hosts := hostBits(int(length))
		return ipv6Block(first.andNot(hosts), first.or(hosts)), ok && len(rest) == 0
	}
	last, ok := parseIPv6End(rest)
	return ipv6Block(first, last), ok && !last.less(first)
}

// parseIPv6End reads a dash and the address that ends a range.
func parseIPv6End(text []byte) (last number, ok bool) {
	text, dashed := bytes.CutPrefix(bytes.TrimSpace(text), []byte("-"))
	last, rest, ok := cutIPv6(bytes.TrimSpace(text))
	return last, dashed && ok && len(rest) == 0
}

// cutIPv6 reads an address from the start of text, in any spelling of RFC 4291.
func cutIPv6(text []byte) (address number, rest []byte, ok bool) {
	var groups [8]uint64
	n, gap := 0, -1 // gap is the number of groups before "::"
	rest = text
	for n < len(groups) {
		next, mayEnd := rest, false
		if gap < 0 && len(rest) > 1 && rest[0] == ':' && rest[1] == ':' {
			gap, rest, next, mayEnd = n, rest[2:], rest[2:], true
		} else if n > 0 {
			if len(rest) == 0 || rest[0] != ':' {
				break
			}
			next = rest[1:]
		}
		group, digits := cutGroup(next)
		if digits == 0 && mayEnd {
			break
		}
		if digits < len(next) && next[digits] == '.' { // The last two groups are written as an IPv4 address.
			dotted, after, ok := cutAddress(next)
			if !ok || n > 6 {
				return address, nil, false
			}
			groups[n], groups[n+1], rest = uint64(dotted>>16), uint64(dotted&0xffff), after
			n += 2
			break
		}
		if digits == 0 || digits > 4 {
			return address, nil, false
		}
		groups[n], rest = group, next[digits:]
		n++
	}
	if (gap < 0) != (n == len(groups)) {
		return address, nil, false
	}
	for i, group := range groups[:n] {
		if gap >= 0 && i >= gap {
			i += len(groups) - n
		}
		if i < 4 {
			address.hi |= group << (48 - 16*i)
		} else {
			address.lo |= group << (112 - 16*i)
		}
	}
	return address, rest, true
}

// cutGroup reads the hex digits at the start of text.
func cutGroup(text []byte) (group uint64, digits int) {
	for _, c := range text {
		switch {
		case c-'0' < 10:
			group = group<<4 | uint64(c-'0')
		case c|0x20-'a' < 6:
			group = group<<4 | uint64(c|0x20-'a'+10)
		default:
			return group, digits
		}
		digits++
	}
	return group, digits
}
