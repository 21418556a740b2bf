package main

import (
	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/keys"
	"github.com/bitstore/bitstore/internal/store"
	"github.com/bitstore/bitstore/mmbits"
)

// A file is a store.File under the names that the commands which read text use.
type file struct {
	*store.File
	store  store.Life
	header format.Header
}

type (
	bitmapStore   = *mmbits.Bitmap
	countersStore = *mmbits.Counters
)

func (f *file) has(b *keys.Batch) error   { return f.Has(b) }
func (f *file) count(b *keys.Batch) error { return f.Count(b) }
func (f *file) noun() string              { return f.Kind.Noun() }

func open(path string, options ...store.Option) (*file, error) {
	f, err := openFile(path, options...)
	if err != nil {
		return nil, err
	}
	return &file{f, f.Raw(), f.Header}, nil
}
