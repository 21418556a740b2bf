package main

import (
	"cmp"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/internal/keys"
)

func newAddCommand() *cobra.Command {
	var (
		input    inputFlags
		printNew bool
	)
	cmd := &cobra.Command{
		Use:   "add FILE [INPUT...]",
		Short: "Add keys to a live file",
		Long: `Add adds each key to a live file. Other processes see it at once, and may add at
the same time: with --new, no two of them print the same key. A filter takes a
new key for an old one at its false-positive rate, and warns past its capacity.
` + inputHelp,
		Example: `  bitsctl add seen.bits urls.txt
  echo alice | bitsctl add users.bits
  tail -f access.log | bitsctl add --new seen.bits --field 1 --delimiter space`,
		Args: wantArgs(1, unlimited),
		RunE: func(_ *cobra.Command, args []string) error { return add(args, &input, printNew) },
	}
	cmd.Flags().BoolVar(&printNew, "new", false, "print the lines whose keys were new")
	input.register(cmd)
	input.suggestFlags = true
	return cmd
}

func add(args []string, input *inputFlags, printNew bool) error {
	f, in, err := input.openWith(args, printNew, bloomfile.Writable(), bloomfile.OnOverCapacity(func(s bloomfile.Stats) { warnOfCapacity(args[0], s) }))
	if err != nil {
		return err
	}
	added, bound := uint64(0), ""
	out := newSharedOutput(input.lineEnd())
	stopWatch := watchPath(f)
	// In order, so that of two lines with one key it is the first that is new.
	err = in.feed("adding", pipeline{parser: f, why: keys.ToStore, inOrder: func(j *job) error {
		if err := f.Add(&j.Batch); err != nil {
			bound = "at least " // Part of this batch may be in.
			return err
		}
		added += j.countLines(true) + j.countLines(false)
		if printNew {
			j.keep(true, input.lineEnd())
		}
		return out.write(j.out)
	}})
	stopWatch()
	if err != nil {
		err = fmt.Errorf("%w (%s%s added before that)", withAdvice(err), bound, plural(added, "line"))
	}
	return cmp.Or(err, working("saving", f.Close))
}
