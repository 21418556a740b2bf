package lines

import (
	"fmt"
	"io"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"

	"github.com/bitstore/bitstore/internal/unpack"
)

// utf8Mark is the byte-order mark, encoded in UTF-8.
const utf8Mark = "\xef\xbb\xbf"

// A charset is a way to turn an input's bytes into UTF-8.
type charset struct {
	name    string
	decoder func() transform.Transformer // nil leaves the bytes as they are

	// The decoders of x/text write U+FFFD for bytes that they cannot decode; replaces is true for those decoders. A
	// U+FFFD in their output proves that the input is invalid, unless the encoding can itself represent that character
	// (holdsReplacement).
	replaces, holdsReplacement bool
}

var (
	rawBytes = &charset{name: "bytes"}
	utf8Text = &charset{name: "utf-8"}
	utf16Any = &charset{name: "utf-16"} // the byte order has not been detected yet
	utf16LE  = &charset{name: "utf-16le", decoder: func() transform.Transformer { return &utf16Decoder{high: 1} }}
	utf16BE  = &charset{name: "utf-16be", decoder: func() transform.Transformer { return &utf16Decoder{high: 0} }}
	utf32LE  = libraryCharset("utf-32le", utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM), true)
	utf32BE  = libraryCharset("utf-32be", utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM), true)
)

// marks lists the byte-order marks. UTF-32LE must come before UTF-16LE, because the mark of UTF-16LE is a prefix of its
// mark.
var marks = []struct {
	bytes   string
	charset *charset
}{
	{utf8Mark, utf8Text},
	{"\xff\xfe\x00\x00", utf32LE},
	{"\x00\x00\xfe\xff", utf32BE},
	{"\xff\xfe", utf16LE},
	{"\xfe\xff", utf16BE},
}

func libraryCharset(name string, e encoding.Encoding, holdsReplacement bool) *charset {
	return &charset{name, func() transform.Transformer { return e.NewDecoder() }, true, holdsReplacement}
}

// findCharset looks up an encoding's name, first among the names that browsers accept, and then in the IANA registry.
func findCharset(name string) (*charset, error) {
	name = strings.ToLower(name)
	switch strings.NewReplacer("-", "", "_", "").Replace(name) {
	case "", "utf8", "utf8sig", "utf8bom":
		return utf8Text, nil
	case "bytes", "binary":
		return rawBytes, nil
	case "utf16", "ucs2", "unicode":
		return utf16Any, nil
	case "utf16le", "ucs2le":
		return utf16LE, nil
	case "utf16be", "ucs2be":
		return utf16BE, nil
	case "utf32", "utf32le":
		return utf32LE, nil
	case "utf32be":
		return utf32BE, nil
	}
	label := name
	if known, ok := encodingAliases[name]; ok {
		label = known
	}
	e, err := htmlindex.Get(label)
	if err != nil || e == encoding.Replacement {
		e, err = ianaindex.IANA.Encoding(label)
	}
	switch {
	case err != nil || e == nil:
		return nil, fmt.Errorf("--encoding %s is not known; try windows-1252, gbk, shift_jis, utf-16le or bytes", Quote([]byte(name)))
	case e == unicode.UTF8:
		return utf8Text, nil
	}
	return libraryCharset(name, e, e == simplifiedchinese.GB18030), nil
}

// encodingAliases has names from Windows and Python that neither index knows.
var encodingAliases = map[string]string{
	"latin-1": "latin1", "macroman": "macintosh", "mac-roman": "macintosh", "mac_roman": "macintosh",
	"cp932": "shift_jis", "cp936": "gbk", "cp949": "euc-kr", "cp950": "big5", "cp874": "windows-874",
}

// decode returns a reader that converts s to UTF-8, and the charset that it converts from. That is the charset of the
// byte-order mark if there is one, and otherwise c. The mark stays in the text. If text that is read in a legacy
// encoding looks like UTF-8, the reader calls seemsUTF8.
func decode(s unpack.Sniffer, c *charset, seemsUTF8 func(line int64)) (io.Reader, *charset) {
	for _, m := range marks {
		if c != rawBytes && s.StartsWith(m.bytes) {
			c = m.charset
			break
		}
	}
	if c == utf16Any {
		c = utf16LE
		if _, err := s.Peek(2); err == nil {
			head, _ := s.Peek(s.Buffered()) // cannot fail
			c = likelyUTF16(head, 0)
		}
	}
	switch c {
	case rawBytes, utf8Text:
		return s, c
	case utf16LE, utf16BE, utf32LE, utf32BE:
		return transform.NewReader(s, c.decoder()), c
	}
	return transform.NewReader(&utf8Spotter{r: s, found: seemsUTF8}, c.decoder()), c
}

// likelyUTF16 guesses the byte order of UTF-16 text from the positions of the zero bytes in its ASCII characters.
// offset is the position of sample in its stream.
func likelyUTF16(sample []byte, offset int64) *charset {
	var zeros [2]int
	for i, c := range sample {
		if c == 0 {
			zeros[(offset+int64(i))&1]++
		}
	}
	if zeros[0] > zeros[1] {
		return utf16BE
	}
	return utf16LE
}
