// Package keys converts text into the keys or values that a file stores, a batch at a time. It also warns about input
// that seems to need other flags. A question is the text given to a lookup.
package keys

import "slices"

// A Batch holds parsed keys, in the form that a file accepts, and the results for them.
type Batch struct {
	Keys  [][]byte // for a filter
	arena []byte   // the storage for keys that differ from their text
	Texts []string // used instead of Keys for a filter of IP keys, because the library accepts blocks only as text

	Values []int64 // for a bitmap or counter map
	Spans  []Span  // the keys that are not a single value within the file's range, in order

	Yes    []bool
	Counts []uint64

	Shares []Share // used instead of the keys when there are several files
}

// A Purpose says what keys are being parsed for. A value outside a file's range can be looked up or removed, but not
// stored. A URL is accepted only in a lookup.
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

// Resize makes room for the results of n keys.
func (b *Batch) Resize(n int) {
	b.Yes = slices.Grow(b.Yes[:0], n)[:n]
	b.Counts = slices.Grow(b.Counts[:0], n)[:n]
}

// PresetToOld sets every key's results to those of a key that is not new, so that an add that fails partway leaves no
// results from an earlier batch.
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
