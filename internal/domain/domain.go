// Package domain parses the names that the key form "domain" stores. It also extracts the name from a question: the
// text given to a lookup, which may be a URL, an e-mail address or a host:port.
package domain

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"strings"

	"github.com/bitstore/bitstore/internal/address"
)

// MaxLength is the maximum length of a name in bytes, as in DNS.
const MaxLength = 253

// ErrNotASCII is the error for an international name that has not been converted.
var ErrNotASCII = errors.New("not ASCII; convert the name to its xn-- form first, as ToASCII in golang.org/x/net/idna does")

// Trim validates text as a domain name, and returns it without surrounding white space, a final dot, or a leading
// "*." or ".". It does not change the letter case. If ok is false, Explain says why.
func Trim(text []byte) (name []byte, ok bool) {
	name = trim(text)
	if len(name) == 0 || len(name) > MaxLength || name[0] == '.' || name[len(name)-1] == '.' || endsInNumber(name) {
		return name, false
	}
	if len(name) < 8 {
		padded := [8]byte{'a', 'a', 'a', 'a', 'a', 'a', 'a', 'a'}
		copy(padded[:], name)
		return name, badBytes(binary.LittleEndian.Uint64(padded[:])) == 0
	}
	var bad uint64
	// The words overlap by a byte, so that two consecutive dots always fall within one word.
	for at := 0; at < len(name)-1; at += 7 {
		bad |= badBytes(binary.LittleEndian.Uint64(name[min(at, len(name)-8):]))
	}
	return name, bad == 0
}

func trim(text []byte) []byte {
	if n := len(text); n > 0 && text[0] > '.' && text[n-1] > '.' && text[0]|text[n-1] < 0x80 { // Most names need no trimming.
		return text
	}
	text = bytes.TrimSuffix(bytes.TrimSpace(text), []byte("."))
	if name, ok := bytes.CutPrefix(text, []byte("*.")); ok {
		return name
	}
	return bytes.TrimPrefix(text, []byte("."))
}

// endsInNumber reports whether the last label is all digits, which is true of an IPv4 address and never of a domain name.
func endsInNumber(name []byte) bool {
	i := len(name)
	for i > 0 && name[i-1]-'0' < 10 {
		i--
	}
	return i < len(name) && (i == 0 || name[i-1] == '.')
}

const ones, tops = 0x0101010101010101, 0x8080808080808080

// within sets the top bit of each byte of w that is in the range first to last. The bytes must be ASCII, and the
// result's other bits are meaningless.
func within(w, first, last uint64) uint64 { return (w + (0x80-first)*ones) &^ (w + (0x7f-last)*ones) }

// badBytes checks eight bytes of a name at once, and sets the top bit of each invalid byte.
func badBytes(w uint64) uint64 {
	letters, dots := within(w|0x20*ones, 'a', 'z'), within(w, '.', '.')
	good := letters | within(w, '0', '9') | within(w, '-', '.') | within(w, '_', '_')
	return (w | ^good | dots&(dots<<8)) & tops
}

// Dots is a fast path for the usual question: a name of 8 to 64 bytes that needs no trimming, has no capital letters
// or underscores, and ends in a letter. For such a name it returns a bit mask of the positions of the dots.
func Dots(name []byte) (dots uint64, isUsual bool) {
	n := len(name)
	if n < 8 || n > 64 || name[n-1] < 'a' {
		return 0, false
	}
	good := uint64(tops)
	for at := 0; at < n; at += 8 {
		at := min(at, n-8)
		w := binary.LittleEndian.Uint64(name[at:])
		signs := within(w, '-', '.')
		good &= (within(w, 'a', 'z') | within(w, '0', '9') | signs) &^ w
		const gather = 0x0002040810204081 // It moves the top bit of each byte into the top byte.
		dots |= (signs & (w << 6) & tops) * gather >> 56 << at
	}
	return dots, good == tops && dots&(dots<<1|1) == 0
}

// Explain says why Trim refused text.
func Explain(text []byte) error {
	name := trim(text)
	odd := bytes.IndexFunc(name, func(r rune) bool {
		return r < 0x80 && badBytes(uint64(r))&0x80 != 0
	})
	switch {
	case address.Is(name):
		return errors.New("an IP address, not a domain name; addresses need the key form ip")
	case odd >= 0:
		return fmt.Errorf("not a domain name: it has the character %q", name[odd])
	case bytes.ContainsFunc(name, func(r rune) bool { return r >= 0x80 }):
		return ErrNotASCII
	case len(name) > MaxLength:
		return fmt.Errorf("not a domain name: it is longer than %d characters", MaxLength)
	case endsInNumber(name):
		return errors.New("not a domain name: its last label is a number")
	}
	return errors.New("not a domain name: it has an empty label")
}

// OfQuestion returns the part of a URL, an e-mail address or a host:port that should be a name.
func OfQuestion(text []byte) []byte {
	text = bytes.TrimSpace(text)
	if _, isURL := address.CutScheme(text); !isURL {
		// Text such as a.example/@b.example, or a list such as x@a.example,y@b.example, could mean either name. It is
		// left unchanged, so that it is rejected later.
		if at := bytes.LastIndexByte(text, '@'); at < 0 {
			text, _, _ = bytes.Cut(text, []byte("/"))
		} else if bytes.IndexByte(text, '/') < 0 && !bytes.ContainsFunc(text[:at], separatesNames) {
			text = text[at+1:]
		}
	}
	return address.Host(text)
}

// separatesNames reports whether r, before the last @ of a text, shows that the text is not one e-mail address.
func separatesNames(r rune) bool { return r <= ' ' || strings.ContainsRune(`@,;?\`, r) }

// ParseQuestion returns the name in a question, without changing its letter case. It returns an empty name if the
// host is an IP address or the root ".", because no entry can match those.
func ParseQuestion(text []byte) ([]byte, error) {
	if name, ok := Trim(text); ok {
		return name, nil
	}
	host := OfQuestion(text)
	if name, ok := Trim(host); ok {
		return name, nil
	}
	if string(host) == "." || address.Is(host) {
		return nil, nil
	}
	return nil, Explain(host)
}
