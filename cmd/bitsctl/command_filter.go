package main

import (
	"errors"
	"slices"

	"github.com/spf13/cobra"

	"github.com/bitstore/bitstore/internal/cli/keys"
	"github.com/bitstore/bitstore/internal/cli/terminal"
)

type filterFlags struct {
	input         inputFlags
	several       orFlags
	invert, count bool
}

func newFilterCommand() *cobra.Command {
	var flags filterFlags
	cmd := &cobra.Command{
		Use:   "filter FILE [INPUT...]",
		Short: "Print the lines whose keys are present, like grep",
		Long: `Print the lines whose keys are present in FILE, whole and in input order. A line
with several keys counts as present if any of its keys is present. If the input
has a header row, it is printed first. With --or, each key is looked up in every
file for whose key form it is valid.

The exit status is 0 if any line was selected, and 1 if none was.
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
	flags.several.register(cmd)
	flags.input.register(cmd)
	return cmd
}

func filter(args []string, flags *filterFlags) error {
	if flags.several.withNames && (flags.count || flags.invert) {
		return errors.New("-H names the files that have each line, so it does not go with -c or -v; leave one of them out")
	}
	if !flags.count {
		if err := checkNotOutput(args, flags.several.others...); err != nil {
			return err
		}
	}
	l, err := flags.several.open(args[0], flags.input.hash)
	if err != nil {
		return err
	}
	defer closeAll(l.files)
	in, err := flags.input.openFor(l, args[1:])
	if err != nil {
		return err
	}
	if in.setPrinting(!flags.count); flags.several.withNames {
		in.beforeHeader = "files\t"
	}
	var selected uint64
	err = in.feed("filtering", pipeline{
		parser: l,
		why:    keys.ToAsk,
		anyOrder: func(j *job) error {
			err := l.has(&j.Batch)
			if flags.several.withNames {
				keepWithNames(j, l, flags.input.lineEnd())
			} else if !flags.count {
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

// keepWithNames appends to j.out each line that is present, preceded by the names of the files that contain it.
func keepWithNames(j *job, l *lists, end byte) {
	for from, to := 0, 1; from < j.Len(); from, to = to, to+1 {
		for j.text.SameLine(to) && to < j.Len() {
			to++
		}
		if slices.Contains(j.Yes[from:to], true) {
			j.out = append(append(l.appendNames(j.out, &j.Batch, from, to), j.text.Lines[from]...), end)
		}
	}
}
