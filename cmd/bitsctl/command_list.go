package main

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/bitstore/bitstore/internal/cli/number"
	"github.com/bitstore/bitstore/internal/cli/store"
	"github.com/bitstore/bitstore/internal/cli/terminal"
	"github.com/bitstore/bitstore/internal/kind"
	"github.com/bitstore/bitstore/mmbits"
)

type listFlags struct {
	least, most  number.CountFlag
	counts, cidr bool
}

func newListCommand() *cobra.Command {
	flags := listFlags{least: number.CountFlag{N: 1, Least: 1}, most: number.CountFlag{Least: 1}}
	cmd := &cobra.Command{
		Use:   "list FILE",
		Short: "Print the values of a bitmap or counter map, in ascending order",
		Long: `Print the values that are present, one per line, in ascending order. A value
that was never added is not listed. In a bitmap, every value that is present has
a count of 1.`,
		Example: `  bitsctl list ids.bits
  bitsctl list seen.bits --max-count 1        # the values added exactly once
  bitsctl list hits.bits --min-count 100 --counts
  bitsctl list blocked.bits --cidr`,
		Args: wantArgs(1, 1),
		RunE: func(_ *cobra.Command, args []string) error { return list(args[0], &flags) },
	}
	cmd.Flags().Var(&flags.least, "min-count", "print only the values whose count is at least `N`")
	cmd.Flags().Var(&flags.most, "max-count", "print only the values whose count is at most `N`")
	cmd.Flags().BoolVar(&flags.counts, "counts", false, "print the count and a tab before each value")
	cmd.Flags().BoolVar(&flags.cidr, "cidr", false, "bitmaps of addresses: print the smallest set of CIDR blocks that covers the addresses")
	return cmd
}

func list(path string, flags *listFlags) error {
	least, most := flags.least.N, cmp.Or(flags.most.N, math.MaxUint64)
	if least > most {
		return errors.New("--min-count is above --max-count, so nothing could match; swap them")
	}
	if flags.cidr && flags.counts {
		return errors.New("a block has no count; give --cidr or --counts, not both")
	}
	f, err := openFile(path)
	if err != nil {
		return err
	}
	defer f.Close()
	if err := f.Kind.Refusal(kind.List); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	values := f.Handle.(store.Lister)
	const wider = "to count further, build it with a larger --width"
	switch full := values.MaxCount(); {
	case full == 1 && least > 1:
		return fmt.Errorf("--min-count %d: %s is a bitmap, which does not count; build it with --kind counters", least, path)
	case least > full:
		return fmt.Errorf("--min-count %d: the counters of %s stop at %d; %s", least, path, full, wider)
	case full > 1 && flags.most.N >= full:
		terminal.Warn(fmt.Sprintf("--max-count %d: the counters of %s stop at %d, so more frequent values are listed too; %s", most, path, full, wider))
	}
	if terminal.OutputIsFile() {
		defer terminal.ShowProgress("listing", nil)()
	}
	if flags.cidr {
		return listBlocks(f, values.Range())
	}
	out := valueWriter{values: values.Range(), counts: flags.counts}
	if bitmap, ok := f.Handle.(store.BitLister); ok { // Going through WithCount, which wraps this iterator, would be a fifth slower.
		for v, err := range bitmap.All() {
			if !out.write(v, 1, err) {
				break
			}
		}
		return out.flush()
	}
	for e, err := range values.WithCount(least, most) {
		if !out.write(e.Value, e.Count, err) {
			break
		}
	}
	return out.flush()
}

func listBlocks(f *store.File, values mmbits.Range) error {
	if values.Keys != mmbits.IPv4 {
		return fmt.Errorf("--cidr: %s holds integers, not addresses; build it with --range ipv4", f.Path)
	}
	bitmap, ok := f.Handle.(store.BitLister)
	if !ok {
		return fmt.Errorf("--cidr: %s is %s, and only a bitmap lists blocks; pipe the plain list into 'bitsctl build --kind bitmap --range ipv4' first", f.Path, f.Kind.Noun())
	}
	out := terminal.NewOutput()
	for block, err := range bitmap.Prefixes() {
		if err == nil {
			_, err = out.Write(append(block.AppendTo(out.AvailableBuffer()), '\n'))
		}
		if err != nil {
			return cmp.Or(out.Flush(), err)
		}
	}
	return out.Flush()
}

// A valueWriter prints values, and stops at the first error.
type valueWriter struct {
	values mmbits.Range
	counts bool
	text   []byte
	err    error
}

// write prints one result of an iterator, and reports whether the iteration should continue.
func (w *valueWriter) write(v int64, count uint64, err error) bool {
	if err != nil {
		w.err = err
		return false
	}
	if w.counts {
		w.text = append(strconv.AppendUint(w.text, count, 10), '\t')
	}
	w.text = append(w.values.Append(w.text, v), '\n')
	return len(w.text) < terminal.BufferSize || w.flush() == nil
}

func (w *valueWriter) flush() error {
	if len(w.text) > 0 {
		_, err := terminal.Stdout{}.Write(w.text)
		w.text, w.err = w.text[:0], cmp.Or(w.err, err)
	}
	return w.err
}
