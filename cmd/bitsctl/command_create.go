package main

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"strings"

	"github.com/spf13/cobra"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/cli/terminal"
	"github.com/bitstore/bitstore/internal/kind"
	"github.com/bitstore/bitstore/internal/mapped"
)

func newCreateCommand() *cobra.Command {
	var (
		shape     shapeFlags
		ifMissing bool
	)
	cmd := &cobra.Command{
		Use:   "create FILE",
		Short: "Create an empty live file",
		Long: `Create an empty live file, which any number of processes can then write to at
the same time. An existing file is never replaced.

A filter needs a size: give --capacity, or both --bits and --hashes. No size is
needed with --grow or --ttl. All of the file's disk space is reserved
immediately, unless you give --sparse.`,
		Example: `  bitsctl create seen.bits --capacity 100M --fp-rate 0.1%
  bitsctl create seen.bits --grow --if-missing
  bitsctl create recent.bits --window 24h --capacity 10M
  bitsctl create events.bits --ttl 7d
  bitsctl create sessions.bits --kind counting --capacity 1M
  bitsctl create ids.bits --kind bitmap --range 1..50M`,
		Args: wantArgs(1, 1),
		RunE: func(_ *cobra.Command, args []string) error {
			return terminal.Working("creating", func() error { return create(args[0], &shape, ifMissing) })
		},
	}
	shape.register(cmd)
	cmd.Flags().BoolVar(&ifMissing, "if-missing", false, "succeed if FILE already exists as a live file with these settings")
	return cmd
}

func create(path string, shape *shapeFlags, ifMissing bool) error {
	err := cmp.Or(checkOutput(path), shape.check(), shape.need(kind.Add))
	if err != nil {
		return err
	}
	if shape.lacksCapacity() {
		if shape.window != 0 {
			return errors.New("--window needs --capacity, the most distinct keys in any one window, like 10M")
		}
		if shape.bits.N != 0 {
			return errors.New("--bits needs --hashes, the number of bits to set for each key; or --capacity, to choose it")
		}
		if shape.kind == format.Counting {
			return errors.New("a counting filter needs a size: give --capacity, the number of distinct keys, like 10M; or --bits and --hashes")
		}
		return errors.New("a filter needs a size: give --capacity, the number of distinct keys, like 10M; or --bits and --hashes; or --grow")
	}
	create := shape.row().Create
	if ifMissing {
		create = shape.row().OpenOrCreate
	}
	f, err := create(path, shape.shape())
	switch {
	case errors.Is(err, fs.ErrExist):
		return fmt.Errorf("%s: already exists; remove it first, choose another name, or give --if-missing", path)
	case errors.Is(err, format.ErrSealed):
		return explainSealed(path)
	case errors.Is(err, format.ErrIncompatible): // Keep the library's description of the mismatch, but replace its advice, which is for Go programmers.
		what, _, _ := strings.Cut(strings.Replace(err.Error(), "the Config has", "the flags give", 1), "; ")
		what = strings.Replace(what, "its Grow is true, but the flags give false", "it is a growing filter, but --grow is not given", 1)
		return mapped.Classify(err, fmt.Errorf("%s; a file keeps the settings that it was made with, so give those, or another name", what))
	case err != nil:
		return shape.adviseOnSpace(err)
	}
	warnOfPoorSize(shape.filterConfig())
	return f.Close()
}
