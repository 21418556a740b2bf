package spill

import (
	"slices"
	"sync"
)

// A Bucket is a list of related records in a File, in the order in which they were added. The zero value is empty.
// Its methods are safe for concurrent use.
type Bucket struct {
	mu      sync.Mutex
	records []Record
}

// Put stores data in f, as the bucket's next record.
func (b *Bucket) Put(f *File, data []byte) error {
	r, err := f.Put(data)
	if err != nil {
		return err
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	b.records = append(b.records, r)
	return nil
}

// Records returns the records so far.
func (b *Bucket) Records() []Record {
	b.mu.Lock()
	defer b.mu.Unlock()
	return slices.Clip(b.records)
}
