package address

import "bytes"

// Host returns the host if text is a URL, and otherwise text without its port. It removes the brackets
// around an IPv6 address.
func Host(text []byte) []byte {
	text = bytes.TrimSpace(text)
	if rest, isURL := CutScheme(text); isURL {
		// Browsers treat a backslash as a slash, so http://a.example\@b.example leads to a.example.
		if end := bytes.IndexAny(rest, `/\?#`); end >= 0 {
			rest = rest[:end]
		}
		text = rest[bytes.LastIndexByte(rest, '@')+1:]
	}
	if colon := bytes.LastIndexByte(text, ':'); colon > 0 && isPort(text[colon+1:]) {
		if host := text[:colon]; host[colon-1] == ']' || bytes.IndexByte(host, ':') < 0 {
			text = host
		}
	}
	if n := len(text); n > 2 && text[0] == '[' && text[n-1] == ']' && bytes.IndexByte(text, ':') > 0 {
		return text[1 : n-1]
	}
	return text
}

// CutScheme removes the start of a URL, such as "https://" or "//", and reports whether text had one.
func CutScheme(text []byte) (rest []byte, isURL bool) {
	n := 0
	for n < len(text) && (text[n]|0x20-'a' < 26 || text[n]-'0' < 10 || text[n] == '+' || text[n] == '-' || text[n] == '.') {
		n++
	}
	if n == 0 {
		return bytes.CutPrefix(text, []byte("//"))
	}
	return bytes.CutPrefix(text[n:], []byte("://"))
}

func isPort(text []byte) bool {
	return len(text) > 0 && len(text) <= 5 && len(bytes.TrimLeft(text, "0123456789")) == 0
}
