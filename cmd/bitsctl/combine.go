package main

import (
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/mmbits"
)

func newCombineCommand() *cobra.Command {
	var values rangeFlag
	cmd := &cobra.Command{
		Use:   "combine union|intersect|diff|xor OUT IN...",
		Short: "Make a sealed file from the union, intersection or difference of others",
		Long: `Combine writes a sealed file to OUT, and replaces only a bitstore file.

  union       what is in any input
  intersect   what is in all of them
  diff        what is in the first and in no other (bitmaps only)
  xor         what is in an odd number of them (bitmaps only)

Filters must have been made with the same settings, --capacity included. Bitmaps
may have any ranges; the union of one, with --range, grows or shrinks it.`,
		Example: `  bitsctl combine union all.bits part1.bits part2.bits
  bitsctl combine diff blocked.bits listed.bits trusted.bits
  bitsctl combine union wider.bits ids.bits --range 1..100M`,
		Args: wantArgs(3, unlimited),
		ValidArgsFunction: func(_ *cobra.Command, args []string, _ string) ([]string, cobra.ShellCompDirective) {
			if len(args) > 0 {
				return nil, cobra.ShellCompDirectiveDefault
			}
			return []string{"union", "intersect", "diff", "xor"}, cobra.ShellCompDirectiveNoFileComp
		},
		RunE: func(_ *cobra.Command, args []string) error {
			return working("combining", func() error { return combine(args[0], args[1], args[2:], values) })
		},
	}
	cmd.Flags().Var(&values, "range", "bitmaps: the `RANGE` of OUT, which must hold all of the result:\n"+rangeHelp+"\n(default from the inputs)")
	completeWith(cmd, "range", rangeNames...)
	return cmd
}

var bitmapOperations = map[string]func(string, mmbits.Config, ...*mmbits.Bitmap) error{
	"union": mmbits.Union, "intersect": mmbits.Intersect, "diff": mmbits.Diff, "xor": mmbits.Xor,
}

func combine(op, out string, inputs []string, values rangeFlag) error {
	if err := checkOutput(out); err != nil {
		return err
	}
	switch {
	case bitmapOperations[op] == nil:
		return fmt.Errorf("unknown operation %q; use union, intersect, diff or xor", op)
	case len(inputs) == 1 && values == rangeFlag{} && exists(out): // Most likely OUT was left out, and this is an input.
		return fmt.Errorf("%s: it would be replaced by a mere copy of %s; name OUT before the inputs, or remove it first", out, inputs[0])
	}
	files, err := openAll(inputs)
	if err != nil {
		return err
	}
	defer closeAll(files)
	switch kind := files[0].header.Kind; {
	case kind == format.Bitmap:
		err := bitmapOperations[op](out, values.config(), bitmaps(files)...)
		if errors.Is(err, format.ErrOutOfRange) {
			return fmt.Errorf("%w; give a --range that holds it", err)
		}
		return err
	case kind == format.Counters:
		return fmt.Errorf("%s: counter maps cannot be combined; build one from all their inputs, or a bitmap from 'bitsctl list'", inputs[0])
	case op == "diff" || op == "xor":
		return fmt.Errorf("%s: the %s of filters would lose keys, since they share bits; build a new one from the keys that remain, or use bitmaps", inputs[0], op)
	case values != rangeFlag{}:
		return fmt.Errorf("%s: --range is not for filters; leave it out", inputs[0])
	case kind == format.Counting:
		return combineFilters(op, out, countings(files))
	}
	if err = combineFilters(op, out, blooms(files)); err == nil {
		warnOfAttachments(out, files)
	}
	return err
}

func warnOfAttachments(out string, inputs []*file) {
	for _, f := range inputs {
		if hasSection(&f.header, format.Attachment) {
			warn(fmt.Sprintf("%s lacks the data that is attached to %s", out, f.path))
		}
	}
}

func combineFilters[F bloomfile.Combinable](op, out string, inputs []F) error {
	if op == "intersect" {
		return bloomfile.Intersect(out, inputs...)
	}
	dropped, err := bloomfile.Union(out, inputs...)
	if err == nil {
		warnOfDropped(out, dropped, "the other inputs")
		warnIfTooFull(out)
	}
	return err
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}
