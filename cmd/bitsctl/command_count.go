package main

import (
	"strconv"

	"github.com/spf13/cobra"

	"github.com/bitstore/bitstore/internal/cli/keys"
	"github.com/bitstore/bitstore/internal/cli/terminal"
)

func newCountCommand() *cobra.Command {
	var input inputFlags
	cmd := &cobra.Command{
		Use:   "count FILE [INPUT...]",
		Short: "Print how often each key was added",
		Long: `For each key of the inputs, print its count, a tab and the key. A counter map's
counts are exact. A counting filter's count is sometimes too high, about as
often as the filter gives a false positive. In both kinds, a count stops at the
counter's maximum. A Bloom filter or a bitmap gives 0 or 1.

To see how many keys FILE holds, use 'bitsctl info' instead.
` + inputHelp,
		Example: `  echo alice | bitsctl count logins.bits
  bitsctl count hits.bits addresses.txt | sort -rn | head`,
		Args: wantArgs(1, unlimited),
		RunE: func(_ *cobra.Command, args []string) error { return count(args, &input) },
	}
	input.register(cmd)
	return cmd
}

func count(args []string, input *inputFlags) error {
	f, in, err := input.openWith(args, true, keys.ToAsk)
	if err != nil {
		return err
	}
	defer f.Close()
	in.printsLines = false // It prints keys, not lines, so it prints no header.
	return in.feed("counting", pipeline{parser: f, why: keys.ToAsk, inOrder: printJob, anyOrder: func(j *job) error {
		err := f.Count(&j.Batch)
		for i, n := range j.Counts {
			j.out = append(strconv.AppendUint(j.out, n, 10), '\t')
			j.out = append(append(j.out, terminal.AsOneRow(j.text.Keys[i], input.lineEnd())...), input.lineEnd())
		}
		return err
	}})
}
