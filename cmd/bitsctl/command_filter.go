package main

import (
	"github.com/spf13/cobra"

	"github.com/bitstore/bitstore/internal/cli/keys"
	"github.com/bitstore/bitstore/internal/cli/terminal"
)

type filterFlags struct {
	input         inputFlags
	invert, count bool
}

func newFilterCommand() *cobra.Command {
	var flags filterFlags
	cmd := &cobra.Command{
		Use:   "filter FILE [INPUT...]",
		Short: "Print the lines whose keys are present, like grep",
		Long: `Filter prints, whole and in order, the lines whose keys are present in FILE.
It exits 0 if there was such a line, and 1 if not. A line with several keys is
present if any of them is. A header is printed first.
` + inputHelp,
		Example: `  bitsctl filter -v words.bits essay.txt
  bitsctl filter -c seen.bits urls.txt.gz
  bitsctl filter --hash breached.bits < passwords.txt
  bitsctl filter -v unsubscribed.bits customers.csv --field email
  tail -f access.log | bitsctl filter blocked.bits --field 1 --delimiter space`,
		Args: wantArgs(1, unlimited),
		RunE: func(_ *cobra.Command, args []string) error { return filter(args, &flags) },
	}
	cmd.Flags().BoolVarP(&flags.invert, "invert-match", "v", false, "select the lines whose keys are absent")
	cmd.Flags().BoolVarP(&flags.count, "count", "c", false, "print only the number of lines selected")
	flags.input.register(cmd)
	return cmd
}

func filter(args []string, flags *filterFlags) error {
	f, in, err := flags.input.openWith(args, !flags.count)
	if err != nil {
		return err
	}
	defer f.Close()
	var selected uint64
	err = in.feed("filtering", pipeline{
		parser: f,
		why:    keys.ToAsk,
		anyOrder: func(j *job) error {
			err := f.Has(&j.Batch)
			if !flags.count {
				j.keep(!flags.invert, flags.input.lineEnd())
			}
			return err
		},
		inOrder: func(j *job) error {
			selected += j.countLines(!flags.invert)
			return printJob(j)
		},
	})
	if err == nil && flags.count {
		err = terminal.Printf("%d\n", selected)
	}
	if err != nil {
		return err
	}
	return answer(selected > 0)
}
