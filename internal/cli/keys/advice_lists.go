package keys

import (
	"bytes"
	"fmt"
	"math/bits"
	"net/netip"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/bitstore/bitstore/internal/address"
	"github.com/bitstore/bitstore/internal/cli/lines"
	"github.com/bitstore/bitstore/internal/cli/rules"
	"github.com/bitstore/bitstore/internal/domain"
)

const (
	domainAdvice  = "to match its names and those below them, make a file with --keys domain"
	addressAdvice = "to find the addresses within them, make a file with --keys ip, or for IPv4 alone with --kind bitmap --range ipv4"
)

// guessList is guessSort for block lists.
func guessList(sample [][]byte, adBlocker bool) (sort, advice string) {
	if mostOften(sample, isHostsEntry) {
		return "a hosts file", domainAdvice
	}
	if mostOften(sample, isAddressEntry) && slices.ContainsFunc(sample, isMoreThanAddress) {
		return "a list of address blocks", addressAdvice
	}
	entries := slices.DeleteFunc(slices.Clone(sample), rules.IsRemark)
	if adBlocker || bytes.HasPrefix(sample[0], []byte("[Adblock")) ||
		slices.ContainsFunc(entries, rules.IsRule) && mostOften(entries, func(line []byte) bool { return isName(line) || rules.IsRule(line) }) {
		return "a list of domain rules or wildcards", domainAdvice
	}
	return "", ""
}

// watchFor returns a check for the rest of an input, or nil. The check finds an address block in a list that starts
// with single addresses, or a rule in a list that starts with bare names.
func watchFor(sample [][]byte) func(key []byte) string {
	switch {
	case mostOften(sample, isAddressEntry):
		return func(key []byte) string {
			if bytes.IndexByte(key, '/') < 0 && bytes.IndexByte(key, '-') < 0 || !isAddressEntry(key) || !isMoreThanAddress(key) {
				return ""
			}
			return lines.Quote(key) + " is taken as a key of plain text; " + strings.Replace(addressAdvice, "them", "it", 1)
		}
	case mostOften(sample, isName):
		return func(key []byte) string {
			if _, ok := domain.Trim(key); ok && key[0] > '.' || !rules.IsRule(key) {
				return ""
			}
			return "the rule or wildcard " + lines.Quote(key) + " is taken as a key of plain text; " + domainAdvice
		}
	}
	return nil
}

func isName(line []byte) bool {
	name, ok := domain.Trim(line)
	return ok && bytes.IndexByte(name, '.') > 0
}

func isHostsEntry(line []byte) bool {
	m := hostsEntry().FindSubmatch(line)
	if m == nil {
		return false
	}
	_, err := netip.ParseAddr(string(m[1]))
	return err == nil && bytes.ContainsFunc(bytes.ToLower(m[2]), func(r rune) bool { return r >= 'a' })
}

func isAddressEntry(line []byte) bool { return address.Is(entryComment().ReplaceAll(line, nil)) }

// isMoreThanAddress reports whether line is an address block, or an address with a comment. Bare single addresses
// need no warning, because they work as plain text keys.
func isMoreThanAddress(line []byte) bool {
	return isAddressEntry(line) && bytes.ContainsAny(line, "/-#;")
}

// afterField matches the rest of a row or a JSON object after a field, and finds the value of the next one.
var afterField = pattern(`^"?\s*[,;|\t ]\s*(?:"[^"]*"\s*:\s*)?"?([[:xdigit:].:]+)(?:$|[",;|}\s])`)

// An EndWatch warns once if one field of a table is stored as a single address, and the next field
// looks like the end of a range.
type EndWatch struct {
	Field string // as --field gave it
	Warn  func(message string)

	judged bool
}

// See must be called with each batch, in order. It checks only the first.
func (w *EndWatch) See(b *lines.Batch) {
	if w.judged || b.Lines == nil {
		return
	}
	w.judged = true
	sample, like, first, sign := b.Keys[:min(len(b.Keys), sampleSize)], 0, 0, ""
	for i, key := range slices.Backward(sample) {
		_, rest, _ := bytes.Cut(b.Lines[i], key)
		if s := rangeSign(key, rest); s != "" {
			like, first, sign = like+1, i, s
		}
	}
	if 3*like < 2*len(sample) {
		return
	}
	next, what := "NEXT, where NEXT is the name of that field", "the last address of a range"
	if n, err := strconv.Atoi(w.Field); err == nil {
		next = strconv.Itoa(n + 1)
	} else if m := regexp.MustCompile(`(?i)(?:^|[,;|\t"])` + regexp.QuoteMeta(w.Field) + `"?[,;|\t]\s*"?([^,;|\t"]+)`).FindSubmatch(b.Header); m != nil {
		next = lines.Escape(string(m[1]))
	}
	if sign == "+" {
		what = "the size of a block"
	}
	w.Warn(fmt.Sprintf("%s: only the one address %s is stored, but the next field looks like %s; if it is, give --field %s%s%s",
		b.Where(first), lines.Quote(b.Keys[first]), what, lines.Escape(w.Field), sign, next))
}

// rangeSign returns ".." or "+" if the field that rest starts with seems to end a range that starts at key.
func rangeSign(key, rest []byte) string {
	block, err := address.Parse(key)
	m := afterField().FindSubmatch(rest)
	if err != nil || !block.IsSingle() || m == nil {
		return ""
	}
	first := block.First()
	if last, err := address.Parse(m[1]); err == nil && last.First().Is4() == first.Is4() && !last.First().Less(first) {
		return ".."
	}
	// A port or a count of attacks may also follow an address, but a block starts at an aligned address.
	n, err := strconv.Atoi(string(m[1]))
	if length := n; err == nil && n > 1 {
		if first.Is4() {
			length = 32 - min(bits.TrailingZeros(uint(n)), 8)
		}
		if prefix, err := first.Prefix(length); err == nil && prefix.Addr() == first && length <= first.BitLen()-2 {
			return "+"
		}
	}
	return ""
}
