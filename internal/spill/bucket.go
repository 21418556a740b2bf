package spill

import (
	"slices"
	"sync"
)

// A Bucket is the records of a File that belong together, in the order in which
// they were put. The zero value is empty. Its methods are safe to call at once.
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
