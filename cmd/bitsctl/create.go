package main

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"

	"github.com/spf13/cobra"

	"github.com/bitstore/bitstore/internal/store"
)

func newCreateCommand() *cobra.Command {
	var shape shapeFlags
	cmd := &cobra.Command{
		Use:   "create FILE",
		Short: "Make an empty live file, for add to fill",
		Long: `Create makes an empty live file, which any number of processes can then write
to at once. It never replaces a file. A filter does not grow, so it needs
--capacity (or --bits and --hashes). Disk space is reserved now, unless --sparse.`,
		Example: `  bitsctl create seen.bits --capacity 100M --fp-rate 0.1%
  bitsctl create sessions.bits --kind counting --capacity 1M
  bitsctl create ids.bits --kind bitmap --range 1..50M`,
		Args: wantArgs(1, 1),
		RunE: func(_ *cobra.Command, args []string) error {
			return working("creating", func() error { return create(args[0], &shape) })
		},
	}
	shape.register(cmd)
	return cmd
}

func create(path string, shape *shapeFlags) error {
	err := cmp.Or(checkOutput(path), shape.check(), shape.need(store.Add))
	if err != nil {
		return err
	}
	if shape.lacksCapacity() {
		if shape.bits.n != 0 {
			return errors.New("--bits needs --hashes, the number of bits to set for each key; or --capacity, to choose it")
		}
		return errors.New("a filter needs a size: give --capacity, the number of distinct keys, like 10M; or --bits and --hashes")
	}
	f, err := shape.row().Create(path, shape.shape())
	switch {
	case errors.Is(err, fs.ErrExist):
		return fmt.Errorf("%s: already exists; remove it first, or choose another name", path)
	case err != nil:
		return shape.adviseOnSpace(err)
	}
	warnOfPoorSize(shape.filterConfig())
	return f.Close()
}
