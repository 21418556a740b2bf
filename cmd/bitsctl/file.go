package main

import (
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/cli/store"
	"github.com/bitstore/bitstore/internal/kind"
)

// openFile opens a file of any kind.
func openFile(path string, options ...store.Option) (*store.File, error) {
	if _, err := readHeader(path); err != nil {
		return nil, err
	}
	f, err := store.Open(path, options...)
	if errors.Is(err, format.ErrSealed) {
		err = explainSealed(path)
	}
	return f, err
}

// explainSealed returns the error for an attempt to write to a sealed file, with advice on what to do.
func explainSealed(path string) error {
	if h, err := readHeader(path); err == nil && !store.KindOf(h.Kind).Can(kind.Add) {
		return fmt.Errorf("%s: %w: %w", path, format.ErrSealed, store.KindOf(h.Kind).Refusal(kind.Add))
	}
	return fmt.Errorf("%s: %w; to change it, first run %s", path, format.ErrSealed, suggest("bitsctl", "unseal", asArgument(path)))
}

func openAll(paths []string, options ...store.Option) (files []*store.File, err error) {
	for _, path := range paths {
		f, err := openFile(path, options...)
		if err != nil {
			closeAll(files)
			return nil, err
		}
		files = append(files, f)
	}
	return files, nil
}

func closeAll(files []*store.File) {
	for _, f := range files {
		_ = f.Close()
	}
}

// kindAt returns the kind of the file at path, or an error if that kind lacks the ability a.
func kindAt(path string, a kind.Ability) (*store.Kind, error) {
	h, err := readHeader(path)
	if err != nil {
		return nil, err
	}
	k := store.KindOf(h.Kind)
	if err := k.Refusal(a); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return k, nil
}

// bareNoun returns a kind's noun without its article.
func bareNoun(k format.Kind) string {
	_, noun, _ := strings.Cut(k.Noun(), " ")
	return noun
}

// hasSection reports whether a file has a non-empty section of type t.
func hasSection(h *format.Header, t format.SectionType) bool {
	return slices.ContainsFunc(h.Sections, func(s format.Section) bool { return s.Type == t && s.Size > 0 })
}

var errEmptyName = errors.New("a file's name is empty; give a path")

// readHeader returns the header of the file at path. Its errors are worded for the user.
func readHeader(path string) (format.Header, error) {
	h, err := store.ReadHeader(path)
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
		return h, notOurs(path, cause(err))
	}
	return h, fmt.Errorf("%s: %w", path, cause(err))
}

// notOurs adds an explanation to err, which says that path is not a bitstore file.
func notOurs(path string, err error) error {
	if foreign := explainForeign(path); foreign != nil {
		return foreign
	}
	if errors.Unwrap(err) != nil { // err already says what type of file this is.
		return fmt.Errorf("%s: %w", path, err)
	}
	return fmt.Errorf("%s: %w; check the order of the arguments, or if it is a list of keys, run 'bitsctl build' on it", path, err)
}
