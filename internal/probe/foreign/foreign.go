// Package foreign computes a key's positions in a Bloom filter exactly as other libraries do. It has
// one file for each layout.
package foreign

// A Filter holds the size of a Bloom filter, and its seed if it has one.
type Filter struct {
	M    uint64
	K    uint32
	Seed uint64
}
