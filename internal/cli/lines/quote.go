package lines

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Quote returns input in double quotes, for use in a message. Unprintable characters are escaped, and a long text is
// truncated.
func Quote(input []byte) string {
	const shown = 80
	if len(input) <= shown {
		return strconv.Quote(string(input))
	}
	n := shown
	for n > shown-utf8.UTFMax && !utf8.RuneStart(input[n]) {
		n--
	}
	return strconv.Quote(string(input[:n])) + "..."
}

// Escape returns s with control characters, invisible characters and invalid UTF-8 written as Go escapes, so that s
// cannot control a terminal or span lines. Backslashes are not doubled, so that Windows paths stay readable.
func Escape(s string) string {
	var b strings.Builder
	for len(s) > 0 {
		r, n := utf8.DecodeRuneInString(s)
		switch {
		case r == utf8.RuneError && n == 1:
			fmt.Fprintf(&b, `\x%02x`, s[0])
		case unicode.IsGraphic(r):
			b.WriteString(s[:n])
		default:
			b.WriteString(strings.Trim(strconv.QuoteRune(r), "'"))
		}
		s = s[n:]
	}
	return b.String()
}
