package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/cli/keys"
	"github.com/bitstore/bitstore/internal/cli/lines"
	"github.com/bitstore/bitstore/internal/cli/store"
)

// orFlags are the flags that make has and filter query several files.
type orFlags struct {
	others    []string
	withNames bool
}

func (l *orFlags) register(cmd *cobra.Command) {
	cmd.Flags().StringArrayVar(&l.others, "or", nil, "also look in `FILE`; a key is present if any of the files contains it; may be repeated")
	cmd.Flags().BoolVarP(&l.withNames, "with-filename", "H", false, "start each output line with the names of the files that contain the key, and a tab")
}

// lists holds the files that a command queries. They may differ in kind and key form.
type lists struct {
	files []*store.File
	keys.Parser
}

// open opens the file at path and the files given with --or. If hash is true, keys are hashed for the files whose key
// form is a digest, and there must be at least one such file.
func (l *orFlags) open(path string, hash bool, options ...store.Option) (*lists, error) {
	files, err := openAll(append([]string{path}, l.others...), options...)
	if err != nil {
		return nil, err
	}
	var (
		parsers keys.Several
		forms   []format.KeyForm
	)
	for _, f := range files {
		forms = append(forms, f.Header.Keys)
	}
	hashed := false
	for _, f := range files {
		parser := f.Parser
		if hasher, err := keys.NewHashParser(f.Header.Keys); hash && err == nil {
			parser, hashed = hasher, true
		}
		parsers = append(parsers, keys.Member{Parser: parser, Extract: keys.Extractor(f.Header.Keys, forms)})
	}
	if hash && !hashed {
		closeAll(files)
		_, err := keys.NewHashParser(files[0].Header.Keys)
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if len(files) == 1 {
		return &lists{files, parsers[0].Parser}, nil
	}
	return &lists{files, parsers}, nil
}

// reading returns o, adjusted for the key forms of the files. Keys are trimmed, and comments are dropped, only if every
// file's key form calls for that.
func (l *lists) reading(o lines.Options) lines.Options {
	all := keys.Reading(o, l.files[0].Header.Keys)
	for _, f := range l.files[1:] {
		one := keys.Reading(o, f.Header.Keys)
		all.Trim = (all.Trim || all.Numbers) && (one.Trim || one.Numbers)
		all.Numbers, all.Addresses = all.Numbers && one.Numbers, all.Addresses || one.Addresses
	}
	return all
}

// has sets b.Yes for each key that at least one of the files contains.
func (l *lists) has(b *keys.Batch) error {
	if len(l.files) == 1 {
		return l.files[0].Has(b)
	}
	clear(b.Yes)
	for i, f := range l.files {
		share := &b.Shares[i]
		if err := f.Has(&share.Batch); err != nil {
			return err
		}
		for j, at := range share.At {
			b.Yes[at] = b.Yes[at] || share.Yes[j]
		}
	}
	return nil
}

// appendNames appends the names of the files that contain any of b's keys in the index range [from, to). The names are
// separated by commas, and followed by a tab.
func (l *lists) appendNames(dst []byte, b *keys.Batch, from, to int) []byte {
	separator := ""
	for i, f := range l.files {
		for at := from; at < to; at++ {
			if b.Yes[at] && (len(l.files) == 1 || b.Shares[i].Has(at)) {
				dst, separator = append(append(dst, separator...), lines.Escape(f.Path)...), ","
				break
			}
		}
	}
	return append(dst, '\t')
}
