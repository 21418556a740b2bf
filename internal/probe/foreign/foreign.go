// Package foreign turns keys into positions as other libraries do, one file for each.
package foreign

// A Filter is the size of a Bloom filter, and its seed if it has one.
type Filter struct {
	M    uint64
	K    uint32
	Seed uint64
}
