package main

import (
	"cmp"
	"errors"
	"fmt"
	"iter"
	"math"
	"runtime"
	"strconv"
	"sync/atomic"

	"github.com/spf13/cobra"

	"github.com/bitstore/bitstore/internal/store"
	"github.com/bitstore/bitstore/mmbits"
)

type listFlags struct {
	least, most  countFlag
	counts, cidr bool
}

func newListCommand() *cobra.Command {
	flags := listFlags{least: countFlag{n: 1, least: 1}, most: countFlag{least: 1}}
	cmd := &cobra.Command{
		Use:   "list FILE",
		Short: "Print the values of a bitmap or counter map, ascending",
		Long: `List prints the values that are present, ascending, one a line. A value that
was never added is not listed. In a bitmap, every value has the count 1.`,
		Example: `  bitsctl list ids.bits
  bitsctl list seen.bits --max-count 1        # those added exactly once
  bitsctl list hits.bits --min-count 100 --counts
  bitsctl list blocked.bits --cidr`,
		Args: wantArgs(1, 1),
		RunE: func(_ *cobra.Command, args []string) error { return list(args[0], &flags) },
	}
	cmd.Flags().Var(&flags.least, "min-count", "only the values counted at least `N` times")
	cmd.Flags().Var(&flags.most, "max-count", "only the values counted at most `N` times")
	cmd.Flags().BoolVar(&flags.counts, "counts", false, "print the count and a tab before each value")
	cmd.Flags().BoolVar(&flags.cidr, "cidr", false, "bitmaps of addresses: print the fewest CIDR blocks that cover them")
	return cmd
}

func list(path string, flags *listFlags) error {
	least, most := flags.least.n, cmp.Or(flags.most.n, math.MaxUint64)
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
	if err := f.Kind.Refusal(store.List); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	values := f.Handle.(store.Lister)
	const wider = "to count further, build it with a larger --width"
	switch full := values.MaxCount(); {
	case full == 1 && least > 1:
		return fmt.Errorf("--min-count %d: %s is a bitmap, which does not count; build it with --kind counters", least, path)
	case least > full:
		return fmt.Errorf("--min-count %d: the counters of %s stop at %d; %s", least, path, full, wider)
	case full > 1 && flags.most.n >= full:
		warn(fmt.Sprintf("--max-count %d: the counters of %s stop at %d, so more frequent values are listed too; %s", most, path, full, wider))
	}
	if outputIsFile() {
		defer showProgress("listing", nil)()
	}
	if flags.cidr {
		return listBlocks(f, values.Range())
	}
	if bitmap, ok := f.Raw().(*mmbits.Bitmap); ok {
		return listBitmap(bitmap, flags.counts)
	}
	out := valueWriter{values: values.Range(), counts: flags.counts}
	for e, err := range values.WithCount(least, most) {
		if !out.write(e.Value, e.Count, err) {
			break
		}
	}
	return out.flush()
}

// listBitmap turns stretches of a bitmap into text on several cores, and prints them in order.
func listBitmap(b *mmbits.Bitmap, counts bool) error {
	const stretch = 1 << 20 // values
	values, idle := b.Range(), make(chan *valueWriter, 2*min(runtime.GOMAXPROCS(0), 4))
	for range cap(idle) {
		idle <- &valueWriter{values: values, counts: counts}
	}
	turn := make(chan error, 1) // Each stretch gets the outcome so far from the one before it.
	turn <- nil
	var failed atomic.Bool
	for from := values.Min; !failed.Load(); {
		first, ok, err := firstOf(b.Between(from, values.Max))
		if !ok {
			return cmp.Or(<-turn, err)
		}
		w, last := <-idle, first+int64(min(stretch-1, uint64(values.Max-first)))
		before, after := turn, make(chan error, 1)
		go func() {
			for v, err := range b.Between(first, last) {
				if w.err = err; err == nil {
					w.append(v, 1)
				}
			}
			err := <-before
			if err == nil {
				err = w.flush()
			}
			failed.Store(err != nil)
			after <- err
			idle <- w
		}()
		if turn, from = after, last+1; last == values.Max {
			break
		}
	}
	return <-turn
}

func firstOf(values iter.Seq2[int64, error]) (first int64, ok bool, err error) {
	for v, err := range values {
		return v, err == nil, err
	}
	return 0, false, nil
}

func listBlocks(f *store.File, values mmbits.Range) error {
	if values.Keys != mmbits.IPv4 {
		return fmt.Errorf("--cidr: %s holds integers, not addresses; build it with --range ipv4", f.Path)
	}
	bitmap, ok := f.Raw().(*mmbits.Bitmap)
	if !ok {
		return fmt.Errorf("--cidr: %s is %s, and only a bitmap lists blocks; pipe the plain list into 'bitsctl build --kind bitmap --range ipv4' first", f.Path, f.Kind.Noun())
	}
	out := newOutput()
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

// A valueWriter prints values, up to the first error.
type valueWriter struct {
	values mmbits.Range
	counts bool
	text   []byte
	err    error
}

// write takes what an iterator yields, and reports whether to go on.
func (w *valueWriter) write(v int64, count uint64, err error) bool {
	if err != nil {
		w.err = err
		return false
	}
	w.append(v, count)
	return len(w.text) < outputBuffer || w.flush() == nil
}

func (w *valueWriter) append(v int64, count uint64) {
	if w.counts {
		w.text = append(strconv.AppendUint(w.text, count, 10), '\t')
	}
	w.text = append(w.values.Append(w.text, v), '\n')
}

func (w *valueWriter) flush() error {
	if len(w.text) > 0 {
		_, err := stdout{}.Write(w.text)
		w.text, w.err = w.text[:0], cmp.Or(w.err, err)
	}
	return w.err
}
