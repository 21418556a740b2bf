package main

import (
	"cmp"

	"github.com/spf13/cobra"

	"github.com/bitstore/bitstore/internal/cli/number"
	"github.com/bitstore/bitstore/internal/cli/partition"
	"github.com/bitstore/bitstore/internal/cli/terminal"
)

func newCommon() *cobra.Command {
	var (
		flags  exactFlags
		approx bool
	)
	cmd := &cobra.Command{
		Use:   "common INPUT INPUT...",
		Short: "Print the lines that occur in every input",
		Long: `Print each line that occurs in every input. Each such line is printed once, in
no particular order. With --field, only that field is compared and printed. The
inputs need not be sorted, and may be far larger than memory.
` + exactHelp + "\n" + textHelp,
		Example: `  bitsctl common monday.txt tuesday.txt.gz
  bitsctl common --approx --memory 4GiB crawl1.zst crawl2.zst`,
		Args: wantArgs(2, unlimited),
		RunE: func(_ *cobra.Command, names []string) error { return runCommon(names, &flags, approx) },
	}
	cmd.Flags().BoolVar(&approx, "approx", false, "use filters instead of partitioning the inputs on disk; no common line is missed, but some other lines may be printed too")
	flags.register(cmd)
	return cmd
}

func runCommon(names []string, flags *exactFlags, approx bool) error {
	o, stop := flags.start(names)
	defer stop()
	out, barInTheWay := terminal.NewOutput(), !terminal.OutputIsFile()
	emit := func(key []byte) error {
		if barInTheWay {
			stop()
		}
		_, _ = out.Write(terminal.AsOneRow(key, flags.lineEnd())) // out remembers an error, and WriteByte returns it.
		return out.WriteByte(flags.lineEnd())
	}
	var (
		estimate partition.Estimate
		err      error
	)
	if approx {
		estimate, err = partition.CommonApprox(names, o, emit)
	} else {
		err = partition.Common(names, o, emit)
	}
	if err := cmp.Or(err, out.Flush()); err != nil {
		return err
	}
	if flags.reportSkipped(); !approx {
		return nil
	}
	terminal.Say("approximate: no common line is missing; the rate at which other lines were printed is at most " + number.Rate(estimate.Rate))
	if estimate.MayRepeat {
		terminal.Warn("the lines printed did not fit in memory, so some may be repeated; give a larger --memory, or leave out --approx")
	}
	return nil
}
