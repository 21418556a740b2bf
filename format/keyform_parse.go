package format

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"strconv"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/bitstore/bitstore/internal/address"
	"github.com/bitstore/bitstore/internal/domain"
)

// appendFolded appends text, and flips the case of the 26 ASCII letters that start at first. Other
// letters are left alone, because Unicode's case tables change over time and a file's keys must
// not.
func appendFolded(dst, text []byte, first byte) []byte {
	const ones = 0x0101010101010101
	for ; len(text) >= 8; text = text[8:] {
		w := binary.LittleEndian.Uint64(text)
		low := w & (0x7f * ones)
		from := low + uint64(0x80-first)*ones
		past := low + uint64(0x80-first-26)*ones
		dst = binary.LittleEndian.AppendUint64(dst, w^(from&^past&^w&(0x80*ones))>>2)
	}
	for _, c := range text {
		if c-first < 26 {
			c ^= 0x20
		}
		dst = append(dst, c)
	}
	return dst
}

// trimBlanks removes the spaces and tabs around text.
func trimBlanks(text []byte) []byte {
	for len(text) > 0 && isBlank(text[0]) {
		text = text[1:]
	}
	for len(text) > 0 && isBlank(text[len(text)-1]) {
		text = text[:len(text)-1]
	}
	return text
}

func isBlank(c byte) bool { return c == ' ' || c == '\t' }

func appendHex(dst, text []byte) ([]byte, error) {
	out, err := hex.AppendDecode(dst, text)
	if err == nil {
		return out, nil
	}
	if digits := trimBlanks(text); len(digits) > 0 && len(digits) < len(text) {
		return appendHex(dst, digits)
	}
	if digits, rest := cutHex(text); isCount(rest) && isRangeSuffix(len(digits)) {
		return dst, rangeSuffixError(len(digits))
	}
	if bad, ok := errors.AsType[hex.InvalidByteError](err); ok {
		return dst, fmt.Errorf("not hex: %q is not a hex digit", []byte{byte(bad)})
	}
	if isRangeSuffix(len(text)) {
		return dst, rangeSuffixError(len(text))
	}
	return dst, fmt.Errorf("not hex: an odd number of digits (%d)", len(text))
}

var errNotInteger = errors.New("not a whole number in plain digits, without separators or exponent")

func appendInt(dst, text []byte, size int) ([]byte, error) {
	v, err := strconv.ParseInt(string(trimBlanks(text)), 10, size)
	switch {
	case errors.Is(err, strconv.ErrRange):
		return dst, fmt.Errorf("%w for a signed %d-bit integer", ErrOutOfRange, size)
	case err != nil:
		return dst, errNotInteger
	case size == 32:
		return binary.LittleEndian.AppendUint32(dst, uint32(v)), nil
	default:
		return binary.LittleEndian.AppendUint64(dst, uint64(v)), nil
	}
}

func appendUint64(dst, text []byte) ([]byte, error) {
	digits, negative := bytes.CutPrefix(trimBlanks(text), []byte("-"))
	if !negative {
		digits = bytes.TrimPrefix(digits, []byte("+"))
	}
	v, err := strconv.ParseUint(string(digits), 10, 64)
	switch {
	case errors.Is(err, strconv.ErrRange), negative && v != 0:
		return dst, fmt.Errorf("%w for an unsigned 64-bit integer", ErrOutOfRange)
	case err != nil:
		return dst, errNotInteger
	}
	return binary.LittleEndian.AppendUint64(dst, v), nil
}

func appendUTF16(dst, text []byte) ([]byte, error) {
	if !utf8.Valid(text) {
		return dst, errors.New("not valid UTF-8, so it has no UTF-16 form")
	}
	for len(text) > 0 {
		r, n := utf8.DecodeRune(text)
		text = text[n:]
		if r > 0xffff {
			var high rune
			high, r = utf16.EncodeRune(r)
			dst = binary.LittleEndian.AppendUint16(dst, uint16(high))
		}
		dst = binary.LittleEndian.AppendUint16(dst, uint16(r))
	}
	return dst, nil
}

func appendDomain(dst, text []byte) ([]byte, error) {
	name, ok := domain.Trim(text)
	if !ok {
		return dst, domain.Explain(text)
	}
	return appendFolded(dst, name, 'A'), nil
}

func appendPrefix(dst, text []byte) ([]byte, error) {
	block, err := address.Parse(text)
	if err != nil {
		return dst, err
	}
	count := block.Count()
	if count > 1 {
		return dst, fmt.Errorf("a block that is stored as %d prefixes, and this call takes one; bloomfile.Prefixes lists them", count)
	}
	prefix, _ := block.Cut()
	return prefix.AppendKey(dst), nil
}
