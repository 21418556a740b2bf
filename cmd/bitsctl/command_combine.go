package main

import (
	"fmt"
	"os"
	"slices"

	"github.com/spf13/cobra"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/cli/store"
	"github.com/bitstore/bitstore/internal/cli/terminal"
)

var operations = []string{string(store.Union), string(store.Intersect), string(store.Diff), string(store.Xor)}

type combineFlags struct {
	out    wordFlag
	values rangeFlag
}

func newCombineCommand() *cobra.Command {
	var flags combineFlags
	cmd := &cobra.Command{
		Use:   "combine union|intersect|diff|xor -o OUT IN...",
		Short: "Write the union, intersection or difference of files",
		Long: `Combine the inputs into a new sealed file, OUT. An existing OUT is replaced only
if it is a bitstore file. The operation decides which keys the result has:

  union       the keys that are in any input
  intersect   the keys that are in every input
  diff        the keys that are in the first input and no other (bitmaps only)
  xor         the keys that are in an odd number of inputs (bitmaps only)

Filters must have been created with the same settings, including --capacity.
Bitmaps may have different ranges. To widen or narrow the range of a bitmap, run
union with that one input and a --range.

Without -o, the first file name is OUT. If that file holds keys that the result
lacks, combine asks for confirmation at a terminal; with no terminal, it
replaces the file and prints a warning.`,
		Example: `  bitsctl combine union -o all.bits parts/*.bits
  bitsctl combine diff -o blocked.bits listed.bits trusted.bits
  bitsctl combine union -o wider.bits ids.bits --range 1..100M`,
		Args: func(cmd *cobra.Command, args []string) error {
			if flags.out == "" {
				return wantArgs(3, unlimited)(cmd, args)
			}
			return wantArgs(2, unlimited)(cmd, args)
		},
		ValidArgsFunction: func(_ *cobra.Command, args []string, _ string) ([]string, cobra.ShellCompDirective) {
			if len(args) > 0 {
				return nil, cobra.ShellCompDirectiveDefault
			}
			return operations, cobra.ShellCompDirectiveNoFileComp
		},
		RunE: func(_ *cobra.Command, args []string) error { return combine(args[0], args[1:], &flags) },
	}
	cmd.Flags().VarP(&flags.out, "output", "o", "write the result to `OUT`")
	cmd.Flags().Var(&flags.values, "range", "bitmaps: the `RANGE` of OUT, which must include every value of the result: "+rangeHelp+" (default: derived from the inputs)")
	completeWith(cmd, "range", rangeNames...)
	return cmd
}

func combine(op string, inputs []string, flags *combineFlags) error {
	out, named := string(flags.out), flags.out != ""
	if !named {
		out, inputs = inputs[0], inputs[1:]
	}
	if err := checkOutput(out); err != nil {
		return err
	}
	switch {
	case !slices.Contains(operations, op):
		return fmt.Errorf("unknown operation %q; use union, intersect, diff or xor", op)
	case !named && len(inputs) == 1 && flags.values == rangeFlag{} && exists(out): // The user probably forgot OUT, so out is really an input.
		return fmt.Errorf("%s: it would be replaced by a mere copy of %s; name the output with -o", out, inputs[0])
	}
	files, err := openAll(inputs, store.NoDescriptor)
	if err != nil {
		return err
	}
	defer closeAll(files)
	c, err := store.NewCombination(store.Op(op), files, flags.values.Range)
	if err != nil {
		return err
	}

	loses := !named && losesKeys(c, out)
	if loses && terminal.Is(os.Stdin) && terminal.Is(os.Stderr) {
		if !terminal.Confirm(out + " is taken for OUT, and holds keys that the result lacks. Replace it?") {
			return fmt.Errorf("%s was left as it is; name the output with -o", out)
		}
		loses = false
	}
	var dropped uint64
	if err := terminal.Working("combining", func() (err error) { dropped, err = c.Publish(out); return err }); err != nil {
		return err
	}
	if loses {
		terminal.Warn(out + " was taken for OUT and replaced, and held keys that the result lacks; name the output with -o")
	}
	warnOfDropped(out, dropped, "the other inputs")
	if store.Op(op) == store.Union {
		warnIfTooFull(out)
	}
	for _, f := range files {
		if hasSection(&f.Header, format.Attachment) {
			terminal.Warn(fmt.Sprintf("%s lacks the data that is attached to %s", out, f.Path))
		}
	}
	return nil
}

// losesKeys reports whether the file at out has keys that the result of c may lack. After an error it returns false,
// and leaves the reporting to Publish.
func losesKeys(c *store.Combination, out string) bool {
	old, err := store.Open(out)
	if err != nil {
		return false
	}
	defer old.Close()
	defer terminal.ShowProgress("comparing", nil)()
	covers, err := c.Covers(old)
	return err == nil && !covers
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}
