package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/bitstore/bitstore/internal/cli/store"
	"github.com/bitstore/bitstore/internal/cli/terminal"
	"github.com/bitstore/bitstore/internal/kind"
)

func newFlattenCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "flatten OUT IN",
		Short: "Convert a counting filter to a smaller, sealed Bloom filter",
		Long: `Convert the counting filter IN to a sealed Bloom filter, OUT. OUT reports the
same keys as present, and needs a quarter of the space or less, which makes it
better for shipping. An existing OUT is replaced only if it is a bitstore file.`,
		Example: `  bitsctl flatten ship.bits sessions.bits`,
		Args:    wantArgs(2, 2),
		RunE:    func(_ *cobra.Command, args []string) error { return flatten(args[0], args[1]) },
	}
}

func flatten(out, in string) error {
	if err := checkOutput(out); err != nil {
		return err
	}
	f, err := openFile(in)
	if err != nil {
		return err
	}
	defer f.Close()
	if !f.Kind.Can(kind.Flatten) {
		return fmt.Errorf("%s: it is %s, and only a counting filter can be flattened; the order is: flatten OUT IN", in, f.Kind.Noun())
	}
	return terminal.Working("flattening", func() error { return f.Handle.(store.Flattener).Flatten(out) })
}
