package lines

import (
	"errors"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/transform"
)

var (
	errHalfCharacter = errors.New("the UTF-16 text ends within a character; it is cut off, or not all UTF-16")
	errSurrogate     = errors.New("the UTF-16 text has half a surrogate pair; it is damaged, or not all UTF-16")
)

// A utf16Decoder converts UTF-16 to UTF-8. It differs from the decoder in x/text in two ways: it returns an error for
// invalid input instead of writing U+FFFD, and it follows a change of byte order where two files were concatenated.
type utf16Decoder struct {
	transform.NopResetter
	high int // which byte of a pair is the more significant
}

func (d *utf16Decoder) unit(b []byte) rune {
	return rune(b[d.high&1])<<8 | rune(b[^d.high&1])
}

func (d *utf16Decoder) Transform(dst, src []byte, atEOF bool) (nDst, nSrc int, err error) {
	for len(src)-nSrc >= 2 {
		if len(dst)-nDst < utf8.UTFMax {
			return nDst, nSrc, transform.ErrShortDst
		}
		r, size := d.unit(src[nSrc:]), 2
		if r == 0xfffe {
			r, d.high = 0xfeff, d.high^1
		} else if utf16.IsSurrogate(r) {
			if len(src)-nSrc < 4 {
				break
			}
			if r, size = utf16.DecodeRune(r, d.unit(src[nSrc+2:])), 4; r == utf8.RuneError {
				return nDst, nSrc, errSurrogate
			}
		}
		nDst += utf8.EncodeRune(dst[nDst:], r)
		nSrc += size
	}
	switch {
	case nSrc == len(src):
		return nDst, nSrc, nil
	case atEOF:
		return nDst, nSrc, errHalfCharacter
	}
	return nDst, nSrc, transform.ErrShortSrc
}
