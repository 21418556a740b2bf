package rules

import (
	"bytes"
	"fmt"
	"strings"

	"github.com/bitstore/bitstore/internal/cli/lines"
	"github.com/bitstore/bitstore/internal/cli/number"
)

// A List extracts domain names from the lines of inputs, and counts the lines that it skips. It implements [lines.Splitter].
type List struct {
	parser
	stored   uint64
	passed   [sorts]finding
	topLevel finding // names of one label

	// Only the local-data after an Unbound zone of the type redirect tells whether the zone blocks. So the zone's line
	// waits here, and counts as skipped only if the next rule is not that data.
	redirectZone   []byte
	redirectZoneAt lines.Place
}

// A finding is the number of lines of one sort, and the first of them.
type finding struct {
	count       uint64
	place, text string
}

func (f *finding) note(text []byte, at lines.Place) {
	if f.count++; f.count == 1 {
		f.place, f.text = at.String(), lines.Quote(text)
	}
}

// Start implements lines.Splitter.
func (l *List) Start() { l.zone = zone{} }

func (l *List) skipRedirectZone() {
	if len(l.redirectZone) > 0 {
		l.passed[redirect].note(l.redirectZone, l.redirectZoneAt)
		l.redirectZone = l.redirectZone[:0]
	}
}

// Split implements lines.Splitter.
func (l *List) Split(dst [][]byte, line []byte, at lines.Place) [][]byte {
	sort := l.parse(line)
	if len(l.redirectZone) > 0 && isDataOf(line, l.redirectZone) {
		l.redirectZone = l.redirectZone[:0]
	} else if sort != none || len(l.names) > 0 {
		l.skipRedirectZone()
	}
	if sort == redirect && hasPrefix(line, "local-zone:") {
		l.redirectZone, l.redirectZoneAt = append(l.redirectZone, line...), at
	} else if sort != none {
		l.passed[sort].note(line, at)
	}
	for _, name := range l.names {
		if l.stored++; bytes.IndexByte(name, '.') < 0 {
			l.topLevel.note(name, at)
		}
	}
	return append(dst, l.names...)
}

// Report warns about the lines that were skipped, and about names that cover a top-level domain. It returns an error
// if the input had no names but did have lines of unknown syntax, because it may be a server's error page.
func (l *List) Report(warn func(message string)) error {
	l.skipRedirectZone()
	if bad := l.passed[unknown]; l.stored == 0 && bad.count > 0 {
		return fmt.Errorf("%s: %s is no domain name or known rule, and no line of the input is; if the names are one field of each line, give --field", bad.place, bad.text)
	}
	var counts []string
	for sort, f := range l.passed {
		if f.count == 1 {
			counts = append(counts, fmt.Sprintf("1 %s (%s: %s)", sortNames[sort][0], f.place, f.text))
		} else if f.count > 1 {
			counts = append(counts, fmt.Sprintf("%s %s (the first at %s: %s)", number.Commas(f.count), sortNames[sort][1], f.place, f.text))
		}
	}
	if len(counts) > 0 {
		warn("passed over what does not block a whole domain: " + strings.Join(counts, ", "))
	}
	if f := l.topLevel; f.count > 0 {
		others := ""
		if f.count > 1 {
			others = fmt.Sprintf("; there are %s such entries", number.Commas(f.count))
		}
		warn(fmt.Sprintf("%s: %s has one label, so it covers a whole top-level domain%s", f.place, f.text, others))
	}
	return nil
}

// IsRule reports whether line is a rule in a known syntax, rather than a bare name.
func IsRule(line []byte) bool {
	var p parser
	sort := p.parse(line)
	if len(p.names) > 0 {
		return bytes.IndexByte(p.names[0], '.') > 0 && !bytes.HasPrefix(line, p.names[0]) || bytes.Contains(line, []byte("CNAME"))
	}
	return sort == partial || sort == exception || sort == cosmetic && bytes.IndexByte(line[:max(bytes.IndexByte(line, '#'), 0)], '/') < 0
}

// IsRemark reports whether line is a comment or a header of a known syntax.
func IsRemark(line []byte) bool {
	var p parser
	return p.parse(line) == none && len(p.names) == 0
}
