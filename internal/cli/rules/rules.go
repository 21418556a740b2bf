// Package rules parses the lines of domain block lists, in the syntaxes of hosts files, ad blockers, dnsmasq,
// Unbound, DNS response policy zones, and proxies such as Clash.
//
// It returns the names in a rule only if the rule blocks each of those domains entirely. Any other rule
// is counted and skipped.
package rules

import (
	"bytes"
	"slices"
	"strings"
	"sync"
	"unicode/utf8"

	"golang.org/x/net/idna"

	"github.com/bitstore/bitstore/internal/address"
	"github.com/bitstore/bitstore/internal/domain"
)

// A Sort is a category of line that is skipped rather than stored.
type Sort uint8

// The sorts.
const (
	none Sort = iota // the line was stored, or is a comment or a header
	exception
	partial
	cosmetic
	pattern
	redirect
	url
	ipAddress
	unknown
	sorts
)

var sortNames = [sorts][2]string{
	exception: {"exception", "exceptions"},
	partial:   {"rule for only some requests", "rules for only some requests"},
	cosmetic:  {"cosmetic rule", "cosmetic rules"},
	pattern:   {"pattern or regular expression", "patterns or regular expressions"},
	redirect:  {"redirection", "redirections"},
	url:       {"URL or e-mail address", "URLs or e-mail addresses"},
	ipAddress: {"IP address (see --keys ip)", "IP addresses (see --keys ip)"},
	unknown:   {"line that is no name or known rule", "lines that are no name or known rule"},
}

// A parser extracts the names from consecutive lines.
type parser struct {
	names [][]byte // the names in the last line
	zone  zone
}

// parse sets p.names to the names that line blocks. The line must have no surrounding blanks. The result says why the
// line, or a part of it, was skipped.
func (p *parser) parse(line []byte) Sort {
	p.names = p.names[:0]
	if p.zone.inParentheses {
		p.zone.inParentheses = !bytes.Contains(beforeComment(line), []byte(")"))
		return none
	}
	if bytes.IndexByte(line, ' ') < 0 { // Most lists have only bare names.
		if name, ok := domain.Trim(line); ok && !isURLFragment(name) {
			p.names = append(p.names, name)
			return none
		}
	}
	first, rest := cutWord(line)
	switch {
	case len(first) == 0 || first[0] == '#' || first[0] == '!' || first[0] == ';' || hasPrefix(first, "//"):
		return none
	case first[0] == '|':
		return p.adBlocker(first, rest)
	case isSinkAddress(first) && len(beforeComment(rest)) > 0:
		return p.hosts(rest, true)
	case hasPrefix(first, "@@"):
		return exception
	case hasPrefix(first, "address=") || hasPrefix(first, "server=") || hasPrefix(first, "local="):
		return p.dnsmasq(first)
	case hasPrefix(first, "local-zone:") || hasPrefix(first, "local-data:"):
		return p.unbound(line)
	case hasPrefix(first, "DOMAIN-SUFFIX,"):
		return p.uncommented(beforeComment(line))
	case isCosmetic(first):
		return cosmetic
	case isHeader(line, first):
		return none
	case string(first) == "-": // an item of a list in YAML
		return p.uncommented(bytes.TrimSpace(unquote(beforeComment(rest))))
	}
	if bytes.Contains(first, []byte("://")) && !bytes.Equal(address.Host(first), first) {
		return url
	}
	return p.uncommented(beforeComment(line))
}

// uncommented parses a line whose comment has been removed, in the syntaxes that cannot be recognized
// by their first characters.
func (p *parser) uncommented(line []byte) Sort {
	if sort, is := p.proxy(line); is {
		return sort
	}
	first, rest := cutWord(line)
	switch {
	case len(first) == 0:
		return none
	case len(rest) == 0:
		return p.bare(first)
	}
	if sort, is := p.record(line, first, rest); is {
		return sort
	}
	if address.Is(line) {
		return ipAddress
	} else if address.Is(first) {
		return p.hosts(rest, false)
	}
	return unknown
}

// bare reads a line of one word.
func (p *parser) bare(word []byte) Sort {
	word = bytes.TrimPrefix(word, []byte("+.")) // This is how Clash writes "*.".
	sort := p.take(word)
	if sort != unknown {
		return sort
	}
	if _, ok := domain.Trim(domain.OfQuestion(word)); ok && word[0]|0x20-'a' < 26 && bytes.ContainsAny(word, "/:@") && !bytes.ContainsAny(word, "*^$") {
		return url
	}
	if bytes.ContainsAny(word, `/*^$&=?\|`) || hasPrefix(word, "-") {
		return pattern
	}
	return unknown
}

// take appends text to p.names if it is a domain name, and otherwise returns what it is instead.
func (p *parser) take(text []byte) Sort {
	name, ok := domain.Trim(text)
	if !ok {
		name, ok = domain.Trim(ToASCII(text))
	}
	switch {
	case ok && isURLFragment(name):
		return pattern
	case ok:
		p.names = append(p.names, name)
		return none
	case address.Is(text):
		return ipAddress
	case bytes.ContainsAny(text, "*"):
		return pattern
	}
	return unknown
}

// isURLFragment reports whether name is more likely a part of a URL, such as "-ad-banner.", as found in ad blockers' lists.
func isURLFragment(name []byte) bool {
	return name[len(name)-1] == '-' || name[len(name)-1] == '_' || (name[0] == '-' || name[0] == '_') && bytes.IndexByte(name, '.') < 0
}

// lookup maps names as a browser does. Underscores are common in lists, though not in host names.
var lookup = sync.OnceValue(func() *idna.Profile {
	return idna.New(idna.MapForLookup(), idna.StrictDomainName(false), idna.CheckHyphens(false), idna.Transitional(false))
})

// ToASCII returns the xn-- form of an international name. It returns any other text as it is.
func ToASCII(name []byte) []byte {
	if !slices.ContainsFunc(name, func(c byte) bool { return c >= utf8.RuneSelf }) || len(name) > 4*domain.MaxLength || !utf8.Valid(name) {
		return name
	}
	ascii, err := lookup().ToASCII(string(name))
	if err != nil {
		return name
	}
	return []byte(ascii)
}

func hasPrefix(text []byte, prefix string) bool {
	return len(text) >= len(prefix) && string(text[:len(prefix)]) == prefix
}

// isOneOf reports whether word is among words, in any letter case.
func isOneOf(word []byte, words ...string) bool {
	for _, w := range words {
		if len(w) == len(word) && (w == string(word) || w[0]|0x20 == word[0]|0x20 && strings.EqualFold(w, string(word))) {
			return true
		}
	}
	return false
}

// cutWord splits text, which must have no surrounding blanks, into its first word and the rest, without
// the blanks between them.
func cutWord(text []byte) (word, rest []byte) {
	end := bytes.IndexByte(text, ' ')
	if end < 0 {
		end = len(text)
	}
	if tab := bytes.IndexByte(text[:end], '\t'); tab >= 0 {
		end = tab
	}
	for rest = text[end:]; len(rest) > 0 && (rest[0] == ' ' || rest[0] == '\t'); {
		rest = rest[1:]
	}
	return text[:end], rest
}

var mayStartComment = [256]bool{'#': true, '!': true, ';': true, '/': true}

func beforeComment(text []byte) []byte {
	for i, c := range text {
		if mayStartComment[c] && (c != '/' || hasPrefix(text[i:], "//")) {
			return bytes.TrimSpace(text[:i])
		}
	}
	return text
}

func unquote(text []byte) []byte {
	if n := len(text); n > 1 && text[0] == text[n-1] && (text[0] == '"' || text[0] == '\'') {
		return text[1 : n-1]
	}
	return text
}

// isSinkAddress reports whether text is a sink: an address that block lists map a name to in order to block it.
func isSinkAddress(text []byte) bool {
	switch string(text) {
	case "0.0.0.0", "127.0.0.1", "0", "::", "::0", "::1", "0:0:0:0:0:0:0:0", "0:0:0:0:0:0:0:1":
		return true
	}
	return false
}

func isHeader(line, word []byte) bool {
	if line[0] == '[' {
		line = beforeComment(line)
		return line[len(line)-1] == ']' && !address.Is(address.Host(line))
	}
	return isOneOf(word, "server:", "payload:", "rules:", "---") && len(beforeComment(line)) == len(word)
}
