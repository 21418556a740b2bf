package main

import (
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/bitstore/bitstore/internal/cli/store"
	"github.com/bitstore/bitstore/internal/cli/terminal"
	"github.com/bitstore/bitstore/internal/osfile"
)

func newSaveCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "save FILE OUT",
		Short: "Make a sealed copy of a file, even while it is being written",
		Long: `Write a sealed copy of FILE to OUT, while other processes continue to write to
FILE. The copy has every key that was added before the command started. Keys
that expire in FILE also expire in the copy.

OUT appears complete or not at all, and an existing OUT is replaced only if it
is a sealed file, and not a Go program's checkpoint. Check the copy with
'bitsctl verify', and restore it with 'bitsctl unseal -o'.`,
		Example: `  bitsctl save /run/app/seen.bits /var/lib/app/seen.bits`,
		Args:    wantArgs(2, 2),
		RunE:    func(_ *cobra.Command, args []string) error { return save(args[0], args[1]) },
	}
}

func save(path, out string) error {
	if err := checkOutput(out); err != nil {
		return err
	}
	f, err := openFile(path)
	if err != nil {
		return err
	}
	defer f.Close()
	if old, err := store.ReadHeader(out); err == nil && !old.Sealed {
		return fmt.Errorf("%s: it is a live file, so it is not replaced; check the order of the arguments, or remove it", out)
	}
	if info, err := os.Stat(path); err == nil { // As with cp, a new copy of a private file is private too.
		osfile.LimitNewFiles(info.Mode())
	}
	return replace(out, "; save keeps no earlier copy", func() error {
		return terminal.Working("saving", func() error { return f.SaveAs(out) })
	})
}
