package main

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/internal/cli/keys"
	"github.com/bitstore/bitstore/internal/cli/lines"
	"github.com/bitstore/bitstore/internal/cli/number"
	"github.com/bitstore/bitstore/internal/cli/terminal"
	"github.com/bitstore/bitstore/internal/kind"
)

func newRemoveCommand() *cobra.Command {
	var input inputFlags
	cmd := &cobra.Command{
		Use:   "remove FILE [INPUT...]",
		Short: "Remove keys from a TTL or counting filter, bitmap or counter map",
		Long: `Remove each key of the inputs from a TTL filter or a bitmap, or decrement its
count in a counting filter or a counter map. Removing an absent key changes
nothing. A counter that has reached its maximum no longer knows the true count,
so it stays at the maximum. The command warns in both cases.

Remove a key from a counting filter only if it was really added. Removing a
false positive decrements the counters of other keys, which may then be reported
absent.
` + inputHelp,
		Example: `  bitsctl remove sessions.bits expired.txt
  echo 10.1.0.0/16 | bitsctl remove blocked.bits`,
		Args: wantArgs(1, unlimited),
		RunE: func(_ *cobra.Command, args []string) error { return remove(args, &input) },
	}
	input.register(cmd)
	return cmd
}

func remove(args []string, input *inputFlags) error {
	path := args[0]
	// Check the kind before opening. For a sealed file, the open would advise unsealing it, which does not help if the
	// kind cannot remove keys.
	if _, err := kindAt(path, kind.Remove); err != nil {
		return err
	}
	f, in, err := input.openWith(args, false, keys.ToRemove, bloomfile.Writable())
	if err != nil {
		return err
	}
	var removed, absent, stuck uint64
	full := uint64(1)<<f.Header.Width - 1
	stopWatch := watchPath(f)
	err = in.feed("removing", pipeline{parser: f, why: keys.ToRemove, inOrder: func(j *job) error {
		if err := f.Remove(&j.Batch); err != nil {
			return err
		}
		if i := slices.Index(j.Yes, false); i >= 0 && absent == 0 {
			terminal.Warn(fmt.Sprintf("%s: %s is absent from %s, so it was not removed", j.text.Where(i), lines.Quote(j.text.Keys[i]), path))
		}
		for i, n := range j.Counts {
			if f.Header.Width == 1 || n != full {
				continue
			}
			if stuck++; stuck == 1 {
				terminal.Warn(fmt.Sprintf("%s: the counter of %s is full (%s) and has lost count, so it stays in %s", j.text.Where(i), lines.Quote(j.text.Keys[i]), number.Commas(full), path))
			}
		}
		removed, absent = removed+j.Matching(true), absent+j.Matching(false)
		return nil
	}})
	stopWatch()
	if absent > 1 {
		terminal.Warn(fmt.Sprintf("%s of %s keys were absent, and changed nothing", number.Commas(absent), number.Commas(removed+absent)))
	}
	if stuck > 1 {
		terminal.Warn(fmt.Sprintf("%s of %s keys had full counters, which stay full", number.Commas(stuck), number.Commas(removed+absent)))
	}
	if err != nil {
		err = stoppedAfter(err, number.Plural(removed-min(stuck, removed), "key")+" removed")
	}
	return cmp.Or(err, terminal.Working("saving", f.Close))
}
