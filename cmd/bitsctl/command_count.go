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
		Long: `Count prints a count, a tab and the key, for each line. A counter map's count is
exact; a counting filter's is too high about as often as it has a false
positive. Both stop at the most that a counter holds. A Bloom filter or bitmap
gives 0 or 1. For the number of keys in FILE, use info.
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
	in.printsLines = false // only keys
	return in.feed("counting", pipeline{parser: f, why: keys.ToAsk, inOrder: printJob, anyOrder: func(j *job) error {
		err := f.Count(&j.Batch)
		for i, n := range j.Counts {
			j.out = append(strconv.AppendUint(j.out, n, 10), '\t')
			j.out = append(append(j.out, terminal.AsOneRow(j.text.Keys[i], input.lineEnd())...), input.lineEnd())
		}
		return err
	}})
}
