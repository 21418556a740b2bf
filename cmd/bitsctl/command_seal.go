package main

import (
	"cmp"
	"errors"

	"github.com/spf13/cobra"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/cli/terminal"
	"github.com/bitstore/bitstore/internal/kind"
)

func newSealCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "seal FILE",
		Short: "Checksum a live file, which then accepts no more writes",
		Long: `Seal a live file in place: checksum its contents, and make it refuse writes. The
file is then ready to ship. The command fails while a writer has the file open,
but readers are not affected. A file that is already sealed is left unchanged.`,
		Example: `  bitsctl seal seen.bits`,
		Args:    wantArgs(1, 1),
		RunE:    func(_ *cobra.Command, args []string) error { return seal(args[0]) },
	}
}

func seal(path string) error {
	// Check the header first, because a sealed file is often read-only and cannot be opened for writing.
	if h, err := readHeader(path); err != nil || h.Sealed {
		return err
	}
	if _, err := kindAt(path, kind.Seal); err != nil {
		return err
	}
	f, err := openFile(path, bloomfile.Writable())
	switch {
	case errors.Is(err, format.ErrSealed):
		return nil
	case err != nil:
		return err
	}
	return cmp.Or(terminal.Working("sealing", f.Seal), f.Close())
}
