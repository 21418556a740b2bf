package format

import (
	"fmt"
	"slices"
	"strings"
)

// Kinds, layouts and key forms each have a list of names, indexed by value.

func known(names []string, v uint8) bool { return int(v) < len(names) && names[v] != "" }

func nameOf(names []string, v uint8) string {
	if !known(names, v) {
		return fmt.Sprintf("unknown(%d)", v)
	}
	return names[v]
}

func parseName(v *uint8, what string, names []string, name []byte) error {
	i := slices.Index(names, string(name))
	if i < 0 || len(name) == 0 {
		choices := strings.Join(strings.Fields(strings.Join(names, " ")), ", ")
		return fmt.Errorf("unknown %s %q: use one of %s", what, name, choices)
	}
	*v = uint8(i)
	return nil
}

func valuesOf[T ~uint8](names []string) (values []T) {
	for v, name := range names {
		if name != "" {
			values = append(values, T(v))
		}
	}
	return values
}
