package main

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/cli/lines"
	"github.com/bitstore/bitstore/internal/cli/terminal"
)

func newVerifyCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "verify FILE",
		Short: "Check a file for damage",
		Long: `Check every byte of a sealed file against its checksums. The body of a live file
has no checksum, so only its header, length and end can be checked. A checksum
detects damage, but not forgery.

The exit status is 0 if the file is intact, 1 if it is damaged or is not a
bitstore file, and 2 if it cannot be checked.`,
		Example: `  bitsctl verify download.bits && mv download.bits words.bits`,
		Args:    wantArgs(1, 1),
		RunE: func(_ *cobra.Command, args []string) error {
			err := verify(args[0])
			if errors.Is(err, format.ErrCorrupt) || errors.Is(err, format.ErrNotBitstore) {
				return damageError{err}
			}
			return err
		},
	}
}

func verify(path string) error {
	f, err := openFile(path)
	if err != nil {
		return err
	}
	defer f.Close()
	if err := terminal.Working("verifying", f.Verify); err != nil {
		return err
	}
	if f.Header.Sealed {
		return terminal.Printf("%s: ok: sealed, and every byte matches its checksum\n", lines.Escape(path))
	}
	return terminal.Printf("%s: ok: live; its header, length and end are sound, but its body has no checksum until it is sealed\n", lines.Escape(path))
}
