// Package domain reads the names that the key form "domain" stores, and finds the name in a question.
package domain

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/bitstore/bitstore/internal/address"
)

// MaxLength is the most bytes in a name, as in DNS.
const MaxLength = 253

// ErrNotASCII is the error for an international name that has not been converted.
var ErrNotASCII = errors.New("not ASCII; convert the name to its xn-- form first, as ToASCII in golang.org/x/net/idna does")

// Trim returns the name that text spells, but for its letter case: it has no white space
// around it, no final dot, and no leading "*." or ".". It also reports whether the name has capitals.
// If ok is false, Explain says why.
func Trim(text []byte) (name []byte, hasCapitals, ok bool) {
	name = trim(text)
	if len(name) == 0 || len(name) > MaxLength || name[0] == '.' || name[len(name)-1] == '.' || endsInNumber(name) {
		return name, false, false
	}
	var bad, capitals uint64
	if len(name) < 8 {
		padded := [8]byte{'a', 'a', 'a', 'a', 'a', 'a', 'a', 'a'}
		copy(padded[:], name)
		bad, capitals = classify(binary.LittleEndian.Uint64(padded[:]))
		return name, capitals != 0, bad == 0
	}
	// The words overlap by a byte, so that two dots in a row always meet in one of them.
	for at := 0; at < len(name)-1; at += 7 {
		b, c := classify(binary.LittleEndian.Uint64(name[min(at, len(name)-8):]))
		bad, capitals = bad|b, capitals|c
	}
	return name, capitals != 0, bad == 0
}

func trim(text []byte) []byte {
	if n := len(text); n > 0 && text[0] > '.' && text[n-1] > '.' && text[0]|text[n-1] < 0x80 { // Most names need nothing.
		return text
	}
	text = bytes.TrimSuffix(bytes.TrimSpace(text), []byte("."))
	if name, ok := bytes.CutPrefix(text, []byte("*.")); ok {
		return name
	}
	return bytes.TrimPrefix(text, []byte("."))
}

// endsInNumber reports whether the last label is all digits, as that of an IPv4 address is and that of a name never is.
func endsInNumber(name []byte) bool {
	i := len(name)
	for i > 0 && name[i-1]-'0' < 10 {
		i--
	}
	return i < len(name) && (i == 0 || name[i-1] == '.')
}

// classify looks at eight bytes of a name at once. Each result has the top bit set of the bytes that it tells of.
func classify(w uint64) (bad, capitals uint64) {
	const ones, tops = 0x0101010101010101, 0x8080808080808080
	within := func(w, first, last uint64) uint64 { return (w + (0x80-first)*ones) &^ (w + (0x7f-last)*ones) }
	letters, dots := within(w|0x20*ones, 'a', 'z'), within(w, '.', '.')
	good := letters | within(w, '0', '9') | within(w, '-', '.') | within(w, '_', '_')
	return (w | ^good | dots&(dots<<8)) & tops, letters &^ (w << 2) & tops
}

// Explain says why Trim refused text.
func Explain(text []byte) error {
	name := trim(text)
	odd := bytes.IndexFunc(name, func(r rune) bool {
		bad, _ := classify(uint64(r))
		return r < 0x80 && bad&0x80 != 0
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
		// Text with both, such as a.example/@b.example, could mean either name, and is left to be refused.
		switch at, slash := bytes.LastIndexByte(text, '@'), bytes.IndexByte(text, '/'); {
		case slash < 0:
			text = text[at+1:]
		case at < 0:
			text = text[:slash]
		}
	}
	return address.Host(text)
}

// ParseQuestion returns the name in a question, but for its letter case. A host that is an IP
// address, or the root ".", lies below no entry; for those it returns an empty name.
func ParseQuestion(text []byte) ([]byte, error) {
	if name, _, ok := Trim(text); ok {
		return name, nil
	}
	host := OfQuestion(text)
	if name, _, ok := Trim(host); ok {
		return name, nil
	}
	if string(host) == "." || address.Is(host) {
		return nil, nil
	}
	return nil, Explain(host)
}
