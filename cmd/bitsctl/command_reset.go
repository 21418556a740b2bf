package main

import (
	"cmp"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/internal/cli/terminal"
)

func newResetCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "reset FILE",
		Short: "Empty a live file in place",
		Long: `Remove every key from a live file, in place, so that all the processes that have
it open see it emptied. If you deleted the file instead, those processes would
continue to use the old file.

A key that is added after the reset ends is kept, but a key that is added during
the reset may be lost. The file keeps its size, and a TTL filter keeps its
claims. At a terminal, reset asks for confirmation first.`,
		Example: `  bitsctl reset seen.bits`,
		Args:    wantArgs(1, 1),
		RunE:    func(_ *cobra.Command, args []string) error { return reset(args[0]) },
	}
}

func reset(path string) error {
	f, err := openFile(path, bloomfile.Writable())
	if err != nil {
		return err
	}
	if terminal.Is(os.Stdin) && terminal.Is(os.Stderr) && !terminal.Confirm("Take every key out of "+path+"?") {
		_ = f.Close() // Nothing was written.
		return fmt.Errorf("%s was left as it is", path)
	}
	return terminal.Working("resetting", func() error { return cmp.Or(f.Reset(), f.Close()) })
}
