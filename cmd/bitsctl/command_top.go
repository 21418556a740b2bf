package main

import (
	"cmp"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/bitstore/bitstore/internal/cli/number"
	"github.com/bitstore/bitstore/internal/cli/partition"
	"github.com/bitstore/bitstore/internal/cli/terminal"
)

func newTop() *cobra.Command {
	var flags exactFlags
	k := number.CountFlag{N: 10, Least: 1, Most: 1<<63 - 1}
	cmd := &cobra.Command{
		Use:   "top [INPUT...]",
		Short: "Print the most frequent lines, with exact counts",
		Long: `Print the most frequent lines of the inputs, or the most frequent values of a
--field, as "count<TAB>line". The most frequent comes first, and ties are sorted
in byte order. The counts are exact, and the inputs may be far larger than
memory.
` + exactHelp + "\n" + textHelp,
		Example: `  bitsctl top -n 100 queries.txt
  bitsctl top --field 1 --delimiter space access.log access.log.*.gz`,
		Args: wantArgs(0, unlimited),
		RunE: func(_ *cobra.Command, names []string) error { return runTop(names, &flags, k.N) },
	}
	cmd.Flags().VarP(&k, "lines", "n", "print the `K` most frequent lines")
	flags.register(cmd)
	return cmd
}

func runTop(names []string, flags *exactFlags, k uint64) error {
	o, stop := flags.start(names)
	defer stop()
	out := terminal.NewOutput()
	err := partition.Top(names, k, o, func(key []byte, count uint64) error {
		stop()
		// out remembers an error, and WriteByte returns it.
		_, _ = out.Write(append(strconv.AppendUint(out.AvailableBuffer(), count, 10), '\t'))
		_, _ = out.Write(terminal.AsOneRow(key, flags.lineEnd()))
		return out.WriteByte(flags.lineEnd())
	})
	if err := cmp.Or(err, out.Flush()); err != nil {
		return err
	}
	flags.reportSkipped()
	return nil
}
