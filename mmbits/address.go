package mmbits

import (
	"encoding/binary"
	"errors"
	"fmt"
	"iter"
	"math/bits"
	"net/netip"

	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/words"
)

// The value of an IPv4 address is its four bytes read as a big-endian number. An IPv4-mapped IPv6
// address, such as ::ffff:192.0.2.1, is treated as the same IPv4 address, because that is how a
// dual-stack server sees its IPv4 clients.

// HasAddr reports whether an IPv4 address is in the set. An IPv6 address is reported absent, unless
// it is an IPv4-mapped address.
func (b *Bitmap) HasAddr(a netip.Addr) (bool, error) {
	switch a = a.Unmap(); {
	case a.Is4():
		return b.Has(valueOf(a))
	case a.Is6():
		return false, b.file.Intact()
	}
	return false, b.file.WrapPath(errNoAddress)
}

// SetAddr is like [Bitmap.Set] for an IPv4 address. An IPv6 address returns [ErrOutOfRange].
func (b *Bitmap) SetAddr(a netip.Addr) (changed bool, err error) {
	v, _, err := b.endsOf(netip.PrefixFrom(a, a.BitLen()))
	if err != nil {
		return false, err
	}
	return b.Set(v)
}

// SetPrefix is like [Bitmap.SetRange] for the addresses of a CIDR block.
func (b *Bitmap) SetPrefix(p netip.Prefix) (changed uint64, err error) {
	return b.writePrefix(words.Or, p)
}

// ClearPrefix is like [Bitmap.ClearRange] for the addresses of a CIDR block.
func (b *Bitmap) ClearPrefix(p netip.Prefix) (changed uint64, err error) {
	return b.writePrefix(words.AndNot, p)
}

func (b *Bitmap) writePrefix(op words.Op, p netip.Prefix) (changed uint64, err error) {
	first, last, err := b.endsOf(p)
	if err != nil {
		return 0, err
	}
	return b.writeRange(op, first, last)
}

var errNoAddress = mapped.Classify(ErrBadKey, errors.New("the address or prefix is not valid"))

func (b *Bitmap) endsOf(p netip.Prefix) (first, last int64, err error) {
	a, hostBits := p.Addr().Unmap(), p.Addr().BitLen()-p.Bits()
	switch {
	case !p.IsValid():
		return 0, 0, b.file.WrapPath(errNoAddress)
	case !a.Is4() || hostBits > 32:
		return 0, 0, b.file.WrapPath(fmt.Errorf("%v is %w: IPv6 does not fit a bitmap", p, ErrOutOfRange))
	}
	hosts := int64(1)<<hostBits - 1
	return valueOf(a) &^ hosts, valueOf(a) | hosts, nil
}

func valueOf(a netip.Addr) int64 {
	four := a.As4()
	return int64(binary.BigEndian.Uint32(four[:]))
}

// Prefixes yields, in ascending order, the smallest list of CIDR blocks that covers exactly the
// set. It reports errors in the same way as [Bitmap.All]. A value that is not an IPv4 address
// yields [ErrOutOfRange].
func (b *Bitmap) Prefixes() iter.Seq2[netip.Prefix, error] {
	return func(yield func(netip.Prefix, error) bool) {
		addresses := AllIPv4().Range()
		for r, err := range b.runs() {
			first, last := b.values.value(r.from), b.values.value(r.to-1)
			if err == nil {
				err = b.file.WrapPath(addresses.check(first, last))
			}
			if err != nil {
				yield(netip.Prefix{}, err)
				return
			}
			for first <= last {
				hostBits := min(bits.TrailingZeros32(uint32(first)), bits.Len64(uint64(last-first+1))-1)
				var four [4]byte
				binary.BigEndian.PutUint32(four[:], uint32(first))
				if !yield(netip.PrefixFrom(netip.AddrFrom4(four), 32-hostBits), nil) {
					return
				}
				first += 1 << hostBits
			}
		}
	}
}

// runs yields each maximal run of set bits, in ascending order.
func (b *Bitmap) runs() iter.Seq2[run, error] {
	return func(yield func(run, error) bool) {
		var open run
		for found, err := range b.nonzero(run{0, b.size}) {
			if err != nil {
				yield(run{}, err)
				return
			}
			for _, w := range found {
				for x := w.bits; x != 0; x &= x + x&-x { // The step clears the lowest run of set bits.
					low := uint64(bits.TrailingZeros64(x))
					if from := 64*w.at + low; from != open.to {
						if open.from < open.to && !yield(open, nil) {
							return
						}
						open = run{from, from}
					}
					open.to += uint64(bits.TrailingZeros64(^(x >> low)))
				}
			}
		}
		if open.from < open.to {
			yield(open, nil)
		}
	}
}
