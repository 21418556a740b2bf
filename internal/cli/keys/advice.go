package keys

import (
	"bytes"
	"encoding/json"
	"fmt"
	"regexp"
	"strings"
	"sync"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/cli/lines"
)

// sampleSize is how many lines at the start of an input are used to guess its format.
const sampleSize = 50

// An Advisor inspects the first lines of each input whose lines are stored as keys, and warns once if they seem to be
// in a format that needs other flags.
type Advisor struct {
	Hashed  bool // the lines are hashed
	InField bool // the keys are fields, so only the syntax of the keys themselves is checked
	Warn    func(message string)

	input  string
	place  string // the location of the first line of the sample
	sample [][]byte
	judged bool // the current input's sample has been checked
	warned bool

	adBlocker bool                              // the input has the title line of an ad blocker's list
	watch     func(key []byte) (warning string) // checks the rest of a list of names or addresses; otherwise nil
}

// See must be called with each batch, in order.
func (a *Advisor) See(b *lines.Batch) {
	if b.Input() != a.input {
		a.End()
		a.input, a.judged, a.watch, a.adBlocker = b.Input(), false, nil, false
	}
	for i := 0; i < len(b.Keys) && !a.judged && !a.warned; i++ {
		const longest = 1 << 16
		line := bytes.TrimSpace(b.Keys[i])
		if len(line) == 0 || line[0] == '#' || line[0] == ';' || line[0] == '!' {
			a.adBlocker = a.adBlocker || bytes.HasPrefix(line, []byte("! Title:"))
			continue
		}
		if len(a.sample) == 0 {
			a.place = b.Where(i)
		}
		if a.sample = append(a.sample, bytes.Clone(line[:min(len(line), longest)])); len(a.sample) == sampleSize {
			a.End()
		}
	}
	for i := 0; a.watch != nil && !a.warned && i < len(b.Keys); i++ {
		if message := a.watch(b.Keys[i]); message != "" {
			a.warned = true
			a.Warn(b.Where(i) + ": " + message)
		}
	}
}

// End checks the sample collected so far. Call it after the last batch, in case the sample is not full.
func (a *Advisor) End() {
	sample := a.sample
	if a.sample, a.judged = nil, true; len(sample) == 0 || a.warned {
		return
	}
	var message string
	switch sort, flags := guessList(sample, a.adBlocker); {
	case a.Hashed:
		if !a.InField && mostOften(sample, digestFormsOf) != "" {
			message = "these lines look like digests already, and --hash hashes them again; leave it out if they are"
		}
	case a.InField && sort != "":
		message = fmt.Sprintf("this looks like %s, but each field is taken as a key of plain text; %s", sort, flags)
	default:
		if sort == "" && !a.InField {
			sort, flags = guessSort(sample)
		}
		if a.watch = watchFor(sample); sort != "" {
			message = fmt.Sprintf("this looks like %s, but each whole line is taken as a key; %s", sort, flags)
		}
	}
	if a.warned = message != ""; a.warned {
		a.Warn(a.place + ": " + message)
	}
}

// guessSort names the format of the file that starts with sample, and says how to read it.
func guessSort(sample [][]byte) (sort, advice string) {
	most := func(is func(line []byte) bool) bool { return mostOften(sample, is) }
	if forms := mostOften(sample, digestLineFormsOf); forms != "" {
		return "a list of HASH:count or of checksums", "for the digests, make a file with --keys " + forms
	}
	if most(isRangeLine) {
		return "a suffix file of a range API", "put its 5-digit prefix before each line, and make a file with --keys sha1 or ntlm"
	}
	if most(otherChecksum().Match) {
		return "a list of checksums", "for the digests, make a file with --keys hex, and give --field 1 --delimiter space"
	}
	if most(isJSONObject) {
		return "JSON Lines", "for one member of each, give --jsonl --field NAME"
	}
	if isJSONDocument(sample) {
		return "a JSON document", "make JSON Lines of it (jq -c '.[]'), and give --jsonl --field NAME"
	}
	for _, d := range []struct{ char, typed string }{{"\t", " --delimiter tab"}, {";", " --delimiter ';'"}, {",", ""}, {"|", " --delimiter '|'"}} {
		if isTable(sample, d.char[0]) {
			return "a table", "for one column, give --field NAME, or --field N" + d.typed
		}
	}
	return "", ""
}

// mostOften returns the value that describe returns for at least two thirds of the lines, or else the zero value.
func mostOften[T comparable](sample [][]byte, describe func(line []byte) T) (most T) {
	times := map[T]int{}
	for _, line := range sample {
		value := describe(line)
		if times[value]++; 3*times[value] >= 2*len(sample) {
			return value
		}
	}
	return most
}

// pattern returns a regular expression that is compiled on first use, so that it does not slow the start of commands
// that do not need it.
func pattern(text string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(text) })
}

var (
	hostsEntry    = pattern(`^(\S+)(\s+[\pL\pN_*][\pL\pN_.*-]*)+(\s*#.*)?$`)
	entryComment  = pattern(`\s[#;].*`)
	rangeLine     = pattern(`^([[:xdigit:]]{35}|[[:xdigit:]]{27}):\d+$`)
	otherChecksum = pattern(`^\\?[[:xdigit:]]{56,128} [ *].`)
)

func isRangeLine(line []byte) bool { return rangeLine().Match(line) }

// digestFormsOf names the digest key forms that accept text.
func digestFormsOf(text []byte) string {
	var names []string
	for form := range format.Decimal {
		if form.KeySize() == 0 {
			continue
		}
		if _, err := form.AppendKey(nil, text); err == nil {
			names = append(names, form.String())
		}
	}
	return strings.Join(names, " or ")
}

// digestLineFormsOf is digestFormsOf for a line that has more than the digest.
func digestLineFormsOf(line []byte) string {
	if !bytes.ContainsAny(line, ": \t=") {
		return ""
	}
	return digestFormsOf(line)
}

func isJSONObject(line []byte) bool {
	return bytes.HasPrefix(line, []byte("{")) && bytes.Contains(line, []byte(":")) && json.Valid(line)
}

func isJSONDocument(sample [][]byte) bool {
	start := bytes.Join(sample[:min(len(sample), 3)], nil)
	start = bytes.Join(bytes.Fields(start[:min(len(start), 64)]), nil)
	return bytes.HasPrefix(start, []byte(`[{"`)) || len(sample[0]) == 1 && (bytes.HasPrefix(start, []byte(`{"`)) || bytes.HasPrefix(start, []byte(`["`)))
}

// isTable reports whether most lines, and two at least, have the same number of columns.
func isTable(sample [][]byte, delimiter byte) bool {
	return len(sample) > 1 && mostOften(sample, func(line []byte) int { return countDelimiters(line, delimiter) }) > 0
}

// countDelimiters counts the delimiters outside quotes. It ignores those that are followed by a space, like the
// commas of prose, and those that may be part of a URL's query or path.
func countDelimiters(line []byte, delimiter byte) (n int) {
	first, rest, _ := bytes.Cut(line, []byte{delimiter})
	inURL := delimiter != '\t' && line[0] != '"' && bytes.Contains(first, []byte("://")) && (bytes.ContainsAny(first, "?@#") || bytes.ContainsAny(rest, "/=&"))
	if len(first) == 0 || inURL {
		return 0
	}
	quoted := false
	for i, c := range line {
		if c == '"' {
			quoted = !quoted
		} else if c == delimiter && !quoted && (c == '\t' || c == '|' || !bytes.HasPrefix(line[i+1:], []byte(" "))) {
			n++
		}
	}
	return n
}

// A LengthWatch warns once if hex keys differ in length, as they do when a list
// has digests of several algorithms, or a password that happens to be hex.
type LengthWatch struct {
	Warn func(message string)

	length int
	place  string
	warned bool
}

// See must be called with each batch, in order, both as text and as parsed keys.
func (w *LengthWatch) See(text *lines.Batch, b *Batch) {
	if w.warned {
		return
	}
	for i, key := range b.Keys[:b.Len()] {
		if len(key) == w.length {
			continue
		}
		if w.warned = w.place != ""; w.warned {
			w.Warn(fmt.Sprintf("%s: the key has %d hex digits, and that at %s has %d; digests of different algorithms never match, "+
				"and a file made with --keys md5, sha1, sha256 or ntlm refuses the wrong ones", text.Where(i), 2*len(key), w.place, 2*w.length))
			return
		}
		w.length, w.place = len(key), text.Where(i)
	}
}
