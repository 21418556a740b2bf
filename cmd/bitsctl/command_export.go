package main

import (
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/cli/terminal"
	"github.com/bitstore/bitstore/interop"
)

func newExportCommand() *cobra.Command {
	var as formatFlag
	cmd := &cobra.Command{
		Use:   "export IN OUT --format F",
		Short: "Convert a filter or bitmap to another tool's format",
		Long: `Convert the bitstore file IN to another tool's format, and write it to OUT. OUT
may be - for standard output. An existing OUT is replaced, unless it is a
bitstore file.

A filter can be exported only if it uses the other tool's hashing, so it must
have been imported from that tool or created with the matching --layout. The
formats are:
` + formatsHelp(),
		Example: `  bitsctl build users.bits users.txt --layout guava
  bitsctl export users.bits users.guava --format guava
  bitsctl export days.bits - --format redis | redis-cli -x SET days`,
		Args: wantArgs(2, 2),
		RunE: func(cmd *cobra.Command, args []string) error {
			if as.Format == 0 {
				return usageError(cmd, "--format is needed")
			}
			return export(args[0], args[1], as.Format)
		},
	}
	as.register(cmd)
	return cmd
}

func export(in, out string, as interop.Format) error {
	h, err := readHeader(in)
	if err != nil {
		return err
	}
	if isStream(in, os.Stdout) {
		return fmt.Errorf("%s: it is also the output; export to another file", in)
	}
	err = writeOutput(out,
		func(w io.Writer) error { return interop.Export(w, in, as) },
		func() error {
			return terminal.Working("exporting", func() error { return interop.ExportFile(out, in, as) })
		})
	if errors.Is(err, format.ErrIncompatible) {
		return fmt.Errorf("%w (--layout %v)", err, as)
	} else if err != nil {
		return err
	}
	if h.Keys == format.Lower || h.Keys == format.Upper {
		terminal.Warn(fmt.Sprintf("%s: %v does not fold case, so keys must be put in %v case before they are looked up there", in, as, h.Keys))
	}
	if hasSection(&h, format.Allowlist) {
		terminal.Warn(fmt.Sprintf("%s: %v has no allowlist, so keys given to --except may be reported present there", in, as))
	}
	return nil
}
