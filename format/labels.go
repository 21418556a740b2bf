package format

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// encodeLabels writes the labels to area, which must be zeroed, sorted by key. Each is a 16-bit
// length followed by "key=value".
func encodeLabels(area []byte, labels map[string]string) error {
	var b []byte
	for _, key := range slices.Sorted(maps.Keys(labels)) {
		if key == "" || strings.Contains(key, "=") {
			return fmt.Errorf("label key %q is empty or contains '='", key)
		}
		entry := key + "=" + labels[key]
		b = append(le.AppendUint16(b, uint16(len(entry))), entry...)
	}
	if len(b) > len(area) {
		return fmt.Errorf("the labels take %d bytes, and the header has room for %d", len(b), len(area))
	}
	copy(area, b)
	return nil
}

func decodeLabels(area []byte) (labels map[string]string, err error) {
	for last := ""; len(area) >= 2 && le.Uint16(area) != 0; {
		end := 2 + int(le.Uint16(area))
		if end > len(area) {
			return nil, errors.New("a label runs past its area")
		}
		key, value, ok := strings.Cut(string(area[2:end]), "=")
		if !ok || key <= last {
			return nil, errors.New("a label is malformed or out of order")
		}
		if labels == nil {
			labels = map[string]string{}
		}
		labels[key], last, area = value, key, area[end:]
	}
	return labels, nil
}
