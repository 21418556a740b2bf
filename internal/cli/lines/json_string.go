package lines

import (
	"bytes"
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/tidwall/gjson"
)

// JSON escapes a character above U+FFFF, such as an emoji, as a pair of UTF-16 surrogates. A program that truncates a
// string often leaves just one of the pair. gjson converts every lone surrogate to U+FFFD, which would give different
// strings the same key. So here a lone surrogate becomes the three bytes that UTF-8 would use for its code point, as in
// WTF-8 and Python's "surrogatepass".

// unicodeEscapeSize is the length of an escape such as \u00e9.
const unicodeEscapeSize = 6

// stringValue returns the value of a JSON string, with its lone surrogates kept.
func stringValue(value gjson.Result) string {
	inside := value.Raw[1 : len(value.Raw)-1]
	if len(inside) == len(value.Str) || !strings.Contains(value.Str, "\ufffd") {
		return value.Str
	}
	// A surrogate and U+FFFD are both three bytes long, so each surrogate can overwrite its replacement in place.
	text, at := []byte(value.Str), 0
	for len(inside) > 0 {
		read, written := 1, 1
		if r, ok := unicodeEscape(inside); ok {
			read, written = unicodeEscapeSize, utf8.RuneLen(r)
			if next, _ := unicodeEscape(inside[read:]); utf16.DecodeRune(r, next) != utf8.RuneError {
				read, written = 2*unicodeEscapeSize, utf8.UTFMax
			} else if utf16.IsSurrogate(r) {
				written = copy(text[min(at, len(text)):], []byte{0xe0 | byte(r>>12), 0x80 | byte(r>>6)&0x3f, 0x80 | byte(r)&0x3f})
			}
		} else if inside[0] == '\\' {
			read = 2
		}
		inside, at = inside[read:], at+written
	}
	return string(text)
}

// unicodeEscape returns the value of the \u escape at the start of text, and reports whether there is one.
func unicodeEscape(text string) (r rune, ok bool) {
	if len(text) < unicodeEscapeSize || !strings.HasPrefix(text, `\u`) {
		return 0, false
	}
	n, err := strconv.ParseUint(text[2:unicodeEscapeSize], 16, 16)
	return rune(n), err == nil
}

// hasSurrogate reports whether key contains an encoded surrogate, which valid UTF-8 never does.
func hasSurrogate(key []byte) bool {
	for {
		i := bytes.IndexByte(key, 0xed)
		if i < 0 || i+1 == len(key) {
			return false
		}
		if key = key[i+1:]; key[0]&0xe0 == 0xa0 {
			return true
		}
	}
}
