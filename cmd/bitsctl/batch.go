package main

import "slices"

// A batch is a run of keys in the form that a file takes, and its answers.
type batch struct {
	keys  [][]byte // for a filter
	arena []byte   // holds those keys that differ from their text

	values []int64 // for a bitmap or counter map
	spans  []span  // the keys that are not one value within its range, in order

	yes    []bool
	counts []uint64
}

// A purpose is what keys are parsed for. A value outside a file's range can be
// asked about, but not stored.
type purpose bool

const (
	toAsk   purpose = false
	toStore purpose = true
)

// A parser turns text into the keys of one file.
type parser interface {
	// parse fills b with the keys of texts, up to the first bad one, if any.
	parse(b *batch, texts [][]byte, why purpose) error
}

func (b *batch) len() int { return len(b.yes) }

// resize makes room for the answers about n keys.
func (b *batch) resize(n int) {
	b.yes = slices.Grow(b.yes[:0], n)[:n]
	b.counts = slices.Grow(b.counts[:0], n)[:n]
}

// countByPresence counts in a file that has no counters.
func (b *batch) countByPresence(s store) error {
	err := s.has(b)
	for i, yes := range b.yes {
		b.counts[i] = 0
		if yes {
			b.counts[i] = 1
		}
	}
	return err
}

// matching returns the number of keys whose answer is want.
func (b *batch) matching(want bool) (n uint64) {
	for _, yes := range b.yes {
		if yes == want {
			n++
		}
	}
	return n
}
