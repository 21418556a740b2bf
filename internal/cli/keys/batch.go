// Package keys turns text into the keys of a file, a batch at a time.
package keys

import "slices"

// A Batch is a run of keys in the form that a file takes, and its answers.
type Batch struct {
	Keys  [][]byte // for a filter
	arena []byte   // holds those keys that differ from their text
	Texts []string // for a filter of IP keys, in their place: the library takes blocks only as text

	Values []int64 // for a bitmap or counter map
	Spans  []Span  // the keys that are not one value within its range, in order

	Yes    []bool
	Counts []uint64

	Shares []Share // for several files, in place of the keys
}

// A Purpose is what keys are parsed for. A value outside a file's range can be
// asked about or removed, but not stored. Only a question may be a URL.
type Purpose uint8

// The purposes.
const (
	ToAsk Purpose = iota
	ToStore
	ToRemove
)

// A Parser turns text into the keys of one file.
type Parser interface {
	// Parse fills b with the keys of texts, up to the first bad one, if any.
	Parse(b *Batch, texts [][]byte, why Purpose) error
}

// Len returns the number of keys.
func (b *Batch) Len() int { return len(b.Yes) }

// Resize makes room for the answers about n keys.
func (b *Batch) Resize(n int) {
	b.Yes = slices.Grow(b.Yes[:0], n)[:n]
	b.Counts = slices.Grow(b.Counts[:0], n)[:n]
}

// PresetToOld gives every key the answers of one that is not new, so that an add
// which fails halfway leaves no answer of an earlier batch behind.
func (b *Batch) PresetToOld() {
	clear(b.Yes)
	for i := range b.Counts {
		b.Counts[i] = 1
	}
}

// Matching returns the number of keys whose answer is want.
func (b *Batch) Matching(want bool) (n uint64) {
	for _, yes := range b.Yes {
		if yes == want {
			n++
		}
	}
	return n
}
