package lines

import (
	"bytes"
	"encoding/json"
	"fmt"
	"strings"
	"unsafe"

	"github.com/tidwall/gjson"
)

// jsonPaths returns the paths in gjson's syntax that a field such as user.id may
// mean: a member of a member, or else one member with dots in its name.
func jsonPaths(field string) []string {
	names := strings.Split(strings.TrimPrefix(field, "."), ".") // jq's users start with a dot
	for i, name := range names {
		names[i] = gjson.Escape(name)
	}
	if !strings.Contains(field, ".") {
		return names
	}
	return []string{strings.Join(names, "."), gjson.Escape(field)}
}

// jsonKey puts in s.found the wanted member of the object that line is.
func (s *scanner) jsonKey(line []byte) error {
	object := bytes.TrimSpace(line)
	if len(object) == 0 {
		return nil
	}
	// The search alone would take 12 from a line that is cut off within 123.
	if object[0] != '{' || !isValidJSON(object) {
		return s.badLine(s.line+1, line, fmt.Errorf("%s is not a whole JSON object; each line must be one, as jq -c prints them", Quote(line)))
	}
	// Neither conversion copies. The string is not kept past this call, and the key
	// is either within the line or memory that nothing else refers to.
	text := unsafe.String(&object[0], len(object))
	var value gjson.Result
	for _, path := range s.jsonPaths {
		if value = gjson.Get(text, path); value.Exists() {
			break
		}
	}
	key := value.Raw
	switch {
	case value.Type == gjson.String:
		key = value.Str
	case !value.Exists():
		return s.badLine(s.line+1, line, fmt.Errorf("no %s in the object, which has %s; check --field", s.fieldName(), memberNames(text)))
	case value.Type != gjson.Number:
		return s.badLine(s.line+1, line, fmt.Errorf("%s is %s, not a string or a number", s.fieldName(), Quote([]byte(key))))
	}
	s.found = append(s.found, unsafe.Slice(unsafe.StringData(key), len(key)))
	return nil
}

func isValidJSON(text []byte) bool {
	// gjson goes down its stack without limit. The standard library stops at this depth.
	const deepest = 10_000
	if len(text) > deepest && bytes.Count(text, []byte("["))+bytes.Count(text, []byte("{")) > deepest {
		return json.Valid(text)
	}
	return gjson.ValidBytes(text)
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
