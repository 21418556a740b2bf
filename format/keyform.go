package format

import (
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"strconv"
	"unicode/utf16"
	"unicode/utf8"
)

// KeyForm says how text becomes a key. A file records it, so that its builder
// and its readers cannot disagree.
type KeyForm uint8

// The key forms. Lower and Upper apply in every call. The other forms of a
// filter apply to strings only: a []byte is taken to be the key already.
const (
	Text    KeyForm = 0 // the bytes as they are
	Lower   KeyForm = 1 // ASCII letters folded to lower case
	Upper   KeyForm = 2 // ASCII letters folded to upper case
	Hex     KeyForm = 3 // hexadecimal digits of either case, decoded
	Int32LE KeyForm = 4 // a decimal int32, as 4 little-endian bytes
	Int64LE KeyForm = 5 // a decimal int64, as 8 little-endian bytes
	UTF16LE KeyForm = 6 // UTF-8 text, as little-endian UTF-16

	Decimal KeyForm = 16 // bitmaps and counter maps: decimal integers
	IPv4    KeyForm = 17 // bitmaps and counter maps: dotted addresses
)

// AppendKey appends to dst the filter key that text stands for. On an error,
// which gives the cause but does not quote text, it returns dst as it was.
func (f KeyForm) AppendKey(dst, text []byte) ([]byte, error) {
	switch f {
	case Text:
		return append(dst, text...), nil
	case Lower:
		return appendFolded(dst, text, 'A'), nil
	case Upper:
		return appendFolded(dst, text, 'a'), nil
	case Hex:
		return appendHex(dst, text)
	case Int32LE:
		return appendInt(dst, text, 32)
	case Int64LE:
		return appendInt(dst, text, 64)
	case UTF16LE:
		return appendUTF16(dst, text)
	default:
		return dst, fmt.Errorf("%v is not a key form of filters", f)
	}
}

// appendFolded flips the case of the 26 letters from first on. Other letters
// stay, since Unicode's case tables change and a file's keys must not.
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

func appendHex(dst, text []byte) ([]byte, error) {
	out, err := hex.AppendDecode(dst, text)
	if err == nil {
		return out, nil
	}
	if bad, ok := errors.AsType[hex.InvalidByteError](err); ok {
		return dst, fmt.Errorf("not hex: %q is not a hex digit", []byte{byte(bad)})
	}
	return dst, fmt.Errorf("not hex: an odd number of digits (%d)", len(text))
}

func appendInt(dst, text []byte, size int) ([]byte, error) {
	for len(text) > 0 && (text[0] == ' ' || text[0] == '\t') {
		text = text[1:]
	}
	for n := len(text); n > 0 && (text[n-1] == ' ' || text[n-1] == '\t'); n-- {
		text = text[:n-1]
	}
	v, err := strconv.ParseInt(string(text), 10, size)
	switch {
	case errors.Is(err, strconv.ErrRange):
		return dst, fmt.Errorf("%w for a signed %d-bit integer", ErrOutOfRange, size)
	case err != nil:
		return dst, errors.New("not a whole number in plain digits, without separators or exponent")
	case size == 32:
		return binary.LittleEndian.AppendUint32(dst, uint32(v)), nil
	default:
		return binary.LittleEndian.AppendUint64(dst, uint64(v)), nil
	}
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
