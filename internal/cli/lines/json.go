package lines

import (
	"bytes"
	"fmt"
	"runtime"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"unsafe"

	"github.com/tidwall/gjson"
)

// maxNesting is the maximum depth of nested objects and arrays, counting the line's own object. gjson uses stack space
// for each level, and has no limit of its own.
const maxNesting = 10_000

// A jsonField is the name of a member, such as user.id.
type jsonField struct {
	name  string
	paths []string
}

func newJSONField(name string) jsonField { return jsonField{name, jsonPaths(name)} }

// jsonPaths returns the two most likely meanings of a field such as user.id, as gjson paths: a nested member, or else a
// single member with dots in its name.
func jsonPaths(field string) []string {
	names := strings.Split(strings.TrimPrefix(field, "."), ".") // In jq, a path starts with a dot.
	for i, name := range names {
		names[i] = gjson.Escape(name)
	}
	if !strings.Contains(field, ".") {
		return names
	}
	return []string{strings.Join(names, "."), gjson.Escape(field)}
}

// dottedMember returns the first value within parent for which the member names that lead to it, joined by dots, equal
// path. Any of those names may itself contain dots.
func dottedMember(parent gjson.Result, path string) (found gjson.Result) {
	isArray := parent.IsArray()
	parent.ForEach(func(key, value gjson.Result) bool {
		name := key.Str
		if isArray {
			name = strconv.Itoa(int(key.Num))
		}
		switch rest, ok := strings.CutPrefix(path, name); {
		case ok && rest == "":
			found = value
		case ok && rest[0] == '.' && value.Type == gjson.JSON:
			found = dottedMember(value, rest[1:])
		}
		return !found.Exists()
	})
	return found
}

// A jsonLine is the position of a line in the buffer, and the key that was found in it.
type jsonLine struct {
	start, end int
	key        []byte // nil unless the member is a string or a number
}

// jsonKey appends to s.found the keys in the wanted member of the object at s.buf[start:end].
func (s *scanner) jsonKey(start, end int) error {
	for len(s.parsed) > 0 && s.parsed[0].end < end {
		s.parsed = s.parsed[1:]
	}
	if len(s.parsed) == 0 {
		s.parseAhead(start)
	}
	key := s.parsed[0].key
	if s.parsed[0].start != start { // The line had a byte-order mark, so parse it again without the mark.
		key = s.memberText(s.buf[start:end])
	}
	if key != nil {
		s.found = append(s.found, key)
	} else if err := s.severalMembers(s.buf[start:end]); err != nil {
		return err
	}
	for _, key := range s.found {
		if s.wouldWarn(loneSurrogate) && hasSurrogate(key) {
			s.warn(loneSurrogate, s.line+1, "%s has half of a surrogate pair, as when a string is cut within an emoji; "+
				"it is kept as three bytes that are not UTF-8, so the key will not match one that has U+FFFD in its place", Quote(key))
		}
	}
	return nil
}

// severalMembers handles a line whose wanted member is not a single string or number. It appends to s.found the items
// of an array, or the key of a combination. For any other line that is not blank, it returns an error that says why the
// line has no key.
func (s *scanner) severalMembers(line []byte) error {
	if len(bytes.TrimSpace(line)) == 0 {
		return nil
	}
	field := s.jsonField
	value, isObject := field.in(line)
	if value.IsArray() {
		value.ForEach(func(_, item gjson.Result) bool {
			s.found = append(s.found, scalarText(item))
			return len(s.found) <= MaxFields && s.found[len(s.found)-1] != nil
		})
		if len(s.found) > MaxFields {
			return s.badLine(s.line+1, line, fmt.Errorf("the array has more than %d keys; put them on lines of their own, as jq '.[]' does", MaxFields))
		}
		if len(s.found) == 0 { // An empty array counts as an empty field.
			s.found = append(s.found, []byte{})
		}
		if s.found[len(s.found)-1] != nil {
			return nil
		}
	} else if isObject && !value.Exists() && s.combination != nil {
		s.parts = s.parts[:0]
		for _, field = range s.jsonParts {
			if value, _ = field.in(line); scalarText(value) == nil {
				return s.explainJSON(line, field)
			}
			s.parts = append(s.parts, scalarText(value))
		}
		return s.combine(line)
	}
	return s.explainJSON(line, field)
}

// parseAhead fills s.parsed with a batch of lines, beginning at index start. Parsing JSON is most of a command's work,
// so it is spread over several goroutines.
func (s *scanner) parseAhead(start int) {
	parsed := s.parsedSpace[:0]
	for at := start; at < s.whole && len(parsed) < MaxBatch; {
		end := s.lineEnd(at)
		if end > at {
			parsed = append(parsed, jsonLine{start: at, end: end})
		}
		at = end + 1
	}
	s.forgetEnds()
	s.parsed, s.parsedSpace = parsed, parsed

	// Each goroutine takes a few lines at a time, so that one that starts late does not delay the others.
	const step, mostHelpers = 16, 3
	var next atomic.Int32
	work := func() {
		for from := int(next.Add(step)) - step; from < len(parsed); from = int(next.Add(step)) - step {
			for i := from; i < min(from+step, len(parsed)); i++ {
				parsed[i].key = s.memberText(s.buf[parsed[i].start:parsed[i].end])
			}
		}
	}
	var helpers sync.WaitGroup
	for range min(runtime.GOMAXPROCS(0)-1, mostHelpers, len(parsed)/(4*step)) {
		helpers.Go(work)
	}
	work()
	helpers.Wait()
}

// in returns the member of line that f names, and reports whether line is one complete JSON object. The strings in the
// result either point into line, or are newly allocated.
func (f jsonField) in(line []byte) (value gjson.Result, isObject bool) {
	line = bytes.TrimSpace(line)
	// Validate the whole line first. Otherwise a line that is truncated in the middle of 123 would give the key 12.
	if len(line) == 0 || line[0] != '{' || isTooDeep(line) || !gjson.ValidBytes(line) {
		return value, false
	}
	object := unsafe.String(&line[0], len(line))
	for _, path := range f.paths {
		if value = gjson.Get(object, path); value.Exists() {
			return value, true
		}
	}
	// With a single dot, those paths are all that the field can mean.
	if field := f.name; strings.Count(field, ".") > 1 {
		root := gjson.Parse(object)
		if value = dottedMember(root, field); !value.Exists() && field[0] == '.' {
			value = dottedMember(root, field[1:])
		}
	}
	return value, true
}

func (s *scanner) memberText(line []byte) []byte {
	value, _ := s.jsonField.in(line)
	return scalarText(value)
}

// scalarText returns a string's value or a number's text, and nil for anything else.
func scalarText(value gjson.Result) []byte {
	text := value.Raw
	switch {
	case value.Type == gjson.String && value.Str == "":
		return []byte{}
	case value.Type == gjson.String:
		text = stringValue(value)
	case value.Type != gjson.Number:
		return nil
	}
	return unsafe.Slice(unsafe.StringData(text), len(text))
}

// explainJSON returns an error that says why field gives no key in line.
func (s *scanner) explainJSON(line []byte, field jsonField) error {
	if s.bad.Count > 0 { // Only the first bad line is reported, so skip the work: half of a log may lack the field.
		return &badLineError{cause: s.bad.First}
	}
	var err error
	switch value, isObject := field.in(line); {
	case !isObject && isTooDeep(line):
		err = fmt.Errorf("the line nests objects and arrays more than %d deep, which is the limit", maxNesting)
	case !isObject:
		err = fmt.Errorf("%s is not a whole JSON object; each line must be one, as jq -c prints them", Quote(line))
	case !value.Exists():
		err = fmt.Errorf("no field %s in the object, which has %s; check --field", Quote([]byte(field.name)), memberNames(string(line)))
	case value.IsArray() && field.name == s.opts.Column:
		err = fmt.Errorf("%s is %s, which has an item that is not a string or a number; jq can pick the keys out of it", s.fieldName(), Quote([]byte(value.Raw)))
	default:
		err = fmt.Errorf("field %s is %s, not a string or a number", Quote([]byte(field.name)), Quote([]byte(value.Raw)))
	}
	return s.badLine(s.line+1, line, err)
}

// isTooDeep reports whether text has more than maxNesting brackets open at once.
func isTooDeep(text []byte) bool {
	if len(text) <= maxNesting || bytes.Count(text, []byte("["))+bytes.Count(text, []byte("{")) <= maxNesting {
		return false
	}
	depth, inString := 0, false
	for i := 0; i < len(text) && depth <= maxNesting; i++ {
		switch c := text[i]; {
		case c == '"':
			inString = !inString
		case inString && c == '\\':
			i++
		case inString:
		case c == '[' || c == '{':
			depth++
		case c == ']' || c == '}':
			depth--
		}
	}
	return depth > maxNesting
}

// memberNames lists the members of an object, and those of its members.
func memberNames(object string) string {
	var names []string
	for name, value := range gjson.Parse(object).All() {
		if !value.IsObject() {
			names = append(names, name.Str)
		} else {
			for inner := range value.Keys() {
				if names = append(names, name.Str+"."+inner.Str); len(names) > mostNames {
					break
				}
			}
		}
		if len(names) > mostNames {
			break
		}
	}
	return listNames(names)
}
