// Package address parses IPv4 and IPv6 addresses, CIDR blocks and ranges, and splits them into the prefixes that the
// key form "ip" stores. A [Block] is any run of consecutive addresses, and a [Prefix] is a CIDR block whose length is
// a whole number of hex digits. A question is the text given to a lookup, which may also be a URL.
//
// The package has its own parsers because those of net/netip accept only strings and keep them in their errors, so
// that every call would allocate.
package address

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"math/bits"
	"net/netip"
)

// A number is an address of 128 bits. An IPv4 address lies in the highest 32.
type number struct{ hi, lo uint64 }

// hostBits returns a mask of the host bits for a prefix of the given length.
func hostBits(length int) number {
	return number{math.MaxUint64 >> length, math.MaxUint64 >> max(length-64, 0)}
}

func (n number) or(m number) number     { return number{n.hi | m.hi, n.lo | m.lo} }
func (n number) andNot(m number) number { return number{n.hi &^ m.hi, n.lo &^ m.lo} }
func (n number) less(m number) bool     { return n.hi < m.hi || n.hi == m.hi && n.lo < m.lo }

func (n number) next() number {
	lo, carry := bits.Add64(n.lo, 1, 0)
	return number{n.hi + carry, lo}
}

// A Block is a run of consecutive addresses, either all IPv4 or all IPv6.
type Block struct {
	first, last number // An IPv4 block's last has ones in all of the bits below the address.
	digits      int    // the hex digits in an address: 8 or 32
}

func ipv4Block(first, last int64) Block {
	return Block{number{hi: uint64(first) << 32}, number{hi: uint64(last) << 32}.or(hostBits(32)), 8}
}

// ipv6Block converts IPv4-mapped addresses, such as ::ffff:192.0.2.1, to IPv4. A block that contains all of them
// stays IPv6: lists of unroutable addresses include ::ffff:0:0/96, and do not mean all of IPv4 by it.
func ipv6Block(first, last number) Block {
	if first.hi|last.hi == 0 && first.lo>>32 == 0xffff && last.lo>>32 == 0xffff && last.lo-first.lo < math.MaxUint32 {
		return ipv4Block(int64(uint32(first.lo)), int64(uint32(last.lo)))
	}
	return Block{first, last, 32}
}

// FromBytes returns the single address that is encoded in b, which must be 4 or 16 bytes long.
func FromBytes(b []byte) (Block, error) {
	switch len(b) {
	case 4:
		a := int64(binary.BigEndian.Uint32(b))
		return ipv4Block(a, a), nil
	case 16:
		a := number{binary.BigEndian.Uint64(b), binary.BigEndian.Uint64(b[8:])}
		return ipv6Block(a, a), nil
	}
	return Block{}, fmt.Errorf("%d bytes long, and an address has 4 or 16; give text as a string", len(b))
}

// Parse reads an address, a block or a range of either family. It ignores white space
// around the text, the bits past a prefix, and the zone of a single IPv6 address.
func Parse(text []byte) (Block, error) {
	b, ok := parse(text)
	if !ok {
		return b, malformed(text)
	}
	return b, nil
}

// ParseQuestion is like Parse, but also accepts an address with a port, in brackets, or as the host of a URL.
func ParseQuestion(text []byte) (Block, error) {
	if b, ok := parse(text); ok {
		return b, nil
	}
	if b, ok := parse(Host(text)); ok && b.IsSingle() {
		return b, nil
	}
	return Block{}, malformed(text)
}

// Is reports whether text is an address, a block or a range.
func Is(text []byte) bool {
	_, ok := parse(text)
	return ok
}

func parse(text []byte) (Block, bool) {
	text = bytes.TrimSpace(text)
	if first, last, ok := ParseIPv4(text, true); ok {
		return ipv4Block(first, last), true
	}
	return parseIPv6Block(text)
}

func malformed(text []byte) error {
	text = bytes.TrimSpace(text)
	hint := HintForIPv4(text)
	if first, rest, ok := cutIPv6(text); ok {
		if last, ok := parseIPv6End(rest); ok && last.less(first) {
			hint = ": the block ends before it starts"
		} else if bytes.HasPrefix(rest, []byte("/")) {
			hint = ": an IPv6 prefix has a length from 0 to 128"
		}
	} else if bytes.HasPrefix(text, []byte("[")) && Is(Host(text)) {
		hint = ": give it without the brackets and the port"
	}
	return errors.New("not an IP address, block or range" + hint)
}

// IsSingle reports whether the block is one address.
func (b Block) IsSingle() bool { return b.first.or(hostBits(4*b.digits)) == b.last }

// First returns the block's first address.
func (b Block) First() netip.Addr { return Prefix{b.first, b.digits, b.digits}.Net().Addr() }

// Cut removes and returns the largest prefix at the start of the block, and reports whether any of the block is left.
func (b *Block) Cut() (p Prefix, more bool) {
	p = Prefix{b.first, b.digits, b.digits}
	for p.Digits > 1 {
		wider := hostBits(4 * (p.Digits - 1))
		if b.first.andNot(wider) != b.first || b.last.less(b.first.or(wider)) {
			break
		}
		p.Digits--
	}
	end := b.first.or(hostBits(4 * p.Digits))
	b.first = end.next()
	return p, end != b.last
}

// Count returns the number of prefixes that Cut splits the block into.
func (b Block) Count() (n int) {
	for more := true; more; n++ {
		_, more = b.Cut()
	}
	return n
}

// A Prefix is the set of addresses that start with the same hex digits.
type Prefix struct {
	first  number
	Digits int // 1 or more
	family int // the digits in a whole address
}

// Ancestor returns p shortened to the given number of digits.
func (p Prefix) Ancestor(digits int) Prefix {
	return Prefix{p.first.andNot(hostBits(4 * digits)), digits, p.family}
}

// AppendKey appends the prefix's key: its first address, its family, and its number of digits.
func (p Prefix) AppendKey(dst []byte) []byte {
	if p.family == 8 {
		return append(binary.BigEndian.AppendUint32(dst, uint32(p.first.hi>>32)), 4, byte(p.Digits))
	}
	return append(binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(dst, p.first.hi), p.first.lo), 6, byte(p.Digits))
}

// Net returns p as a netip.Prefix.
func (p Prefix) Net() netip.Prefix {
	key := p.AppendKey(make([]byte, 0, 18))
	first, _ := netip.AddrFromSlice(key[:len(key)-2])
	return netip.PrefixFrom(first, 4*p.Digits)
}
