package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/keys"
)

// A store is an open file of any kind, in the terms of the commands. Its
// methods that take a batch work on the keys that parse has put there.
type store interface {
	keys.Parser

	has(b *keys.Batch) error    // sets b.Yes: the key is present
	count(b *keys.Batch) error  // sets b.Counts
	add(b *keys.Batch) error    // sets b.Yes: the key was new
	remove(b *keys.Batch) error // sets b.Yes: the key was present; and b.Counts, which is full if it stayed so
	describe() (*facts, error)

	Density(parts []float64) error
	Verify() error
	Seal() error
	Close() error
}

// A file is a store, with its header as it was at the open.
type file struct {
	store
	path   string
	header format.Header
}

// open opens a file of any kind. Both libraries take the same options.
func open(path string, options ...bloomfile.Option) (*file, error) {
	h, err := readHeader(path)
	for err == nil {
		var s store
		if h.Kind.IsFilter() {
			s, err = openFilter(path, &h, options)
		} else {
			s, err = openIntegers(path, &h, options)
		}
		if errors.Is(err, format.ErrSealed) {
			return nil, fmt.Errorf("%s: %w; to change it, first run 'bitsctl unseal %[1]s'", path, format.ErrSealed)
		}
		if err != nil {
			return nil, err
		}
		// Another file may have been published in between, with another key form.
		id := h.ID
		if h, err = readHeader(path); err == nil && h.ID == id {
			return &file{s, path, h}, nil
		}
		_ = s.Close()
	}
	return nil, err
}

// openAll opens files for reading, which must all be of one kind.
func openAll(paths []string) (files []*file, err error) {
	for _, path := range paths {
		f, err := open(path)
		if err != nil {
			closeAll(files)
			return nil, err
		}
		if files = append(files, f); f.header.Kind != files[0].header.Kind {
			closeAll(files)
			return nil, fmt.Errorf("%s: it is %s, but %s is %s; give files of one kind", path, f.noun(), paths[0], files[0].noun())
		}
	}
	return files, nil
}

func closeAll(files []*file) {
	for _, f := range files {
		_ = f.Close()
	}
}

// storesOf returns the stores of files, which must all be of type S.
func storesOf[S store, H any](files []*file, handle func(S) H) []H {
	handles := make([]H, len(files))
	for i, f := range files {
		handles[i] = handle(f.store.(S))
	}
	return handles
}

func (f *file) noun() string { return "a " + kindNoun(f.header.Kind) }

func kindNoun(kind format.Kind) string {
	return map[format.Kind]string{
		format.Bloom: "Bloom filter", format.Counting: "counting filter", format.Bitmap: "bitmap", format.Counters: "counter map",
	}[kind]
}

// hasSection reports whether a file has a section of type t with anything in it.
func hasSection(h *format.Header, t format.SectionType) bool {
	return slices.ContainsFunc(h.Sections, func(s format.Section) bool { return s.Type == t && s.Size > 0 })
}

var errEmptyName = errors.New("a file's name is empty; give a path")

// checkOutput refuses the names that a new bitstore file cannot have.
func checkOutput(path string) error {
	switch path {
	case "":
		return errEmptyName
	case "-":
		return errors.New("a bitstore file cannot go to standard output; give a path")
	}
	return nil
}

// readHeader tells what a file is.
func readHeader(path string) (format.Header, error) {
	h, err := headerOf(path)
	switch {
	case err == nil:
		return h, nil
	case path == "":
		return h, errEmptyName
	case errors.Is(err, fs.ErrNotExist) && path == "-":
		return h, errors.New("a bitstore file is mapped, so it cannot be standard input; give its path")
	case errors.Is(err, fs.ErrNotExist):
		return h, fmt.Errorf("%s: %w; check the name, or make it with 'bitsctl build' or 'bitsctl create'", path, cause(err))
	case errors.Is(err, format.ErrNotBitstore):
		return h, notOurs(path, err)
	}
	return h, fmt.Errorf("%s: %w", path, cause(err))
}

func headerOf(path string) (format.Header, error) {
	// Opening a named pipe would wait for its writer.
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return format.Header{}, errors.New("it is a folder, pipe or device; give the path of a bitstore file")
	}
	f, err := os.Open(path)
	if err != nil {
		return format.Header{}, err
	}
	defer f.Close()
	info, err := f.Stat()
	if err != nil {
		return format.Header{}, err
	}
	return format.ReadHeader(f, info.Size())
}

// notOurs explains err, which says that path is not a bitstore file.
func notOurs(path string, err error) error {
	if foreign := explainForeign(path); foreign != nil {
		return foreign
	}
	if errors.Unwrap(err) != nil { // It says what the file is.
		return fmt.Errorf("%s: %w", path, err)
	}
	return fmt.Errorf("%s: %w; check the order of the arguments, or if it is a list of keys, run 'bitsctl build' on it", path, err)
}
