package main

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/internal/cli/keys"
	"github.com/bitstore/bitstore/internal/cli/number"
	"github.com/bitstore/bitstore/internal/cli/store"
	"github.com/bitstore/bitstore/internal/cli/terminal"
)

func newAddCommand() *cobra.Command {
	var (
		input     inputFlags
		printNew  bool
		ttl       number.TTLFlag
		syncEvery number.DurationFlag
	)
	cmd := &cobra.Command{
		Use:   "add FILE [INPUT...]",
		Short: "Add keys to a live file",
		Long: `Add each key of the inputs to the live file FILE. Other processes see the keys
immediately, and may add to FILE at the same time. The command warns when a
filter exceeds its capacity.

With --new, print the lines whose keys were new. No two processes print the same
key. A filter mistakes a new key for a known one at its false-positive rate, and
that line is then not printed. The next two paragraphs apply only to --new.
` + lossHelp + inputHelp,
		Example: `  bitsctl add seen.bits urls.txt
  echo alice | bitsctl add users.bits
  tail -f access.log | bitsctl add --new seen.bits --field 1 --delimiter space`,
		Args: wantArgs(1, unlimited),
		RunE: func(_ *cobra.Command, args []string) error {
			return add(args, &input, printNew, ttl.Value(), syncEvery.Value())
		},
	}
	cmd.Flags().BoolVar(&printNew, "new", false, "print the lines whose keys were new")
	cmd.Flags().Var(&ttl, "ttl", "TTL filters: keep the keys that this run adds for `TIME`, such as 90s, 7d or forever (default: the TTL that FILE was created with)")
	registerSyncEvery(cmd, &syncEvery)
	input.register(cmd)
	input.suggestFlags = true
	return cmd
}

func registerSyncEvery(cmd *cobra.Command, every *number.DurationFlag) {
	cmd.Flags().Var(every, "sync-every", "sync FILE to disk every `TIME`, such as 5s, as well as when the input ends")
}

func add(args []string, input *inputFlags, printNew bool, ttl, syncEvery time.Duration) error {
	if h, err := readHeader(args[0]); err == nil && ttl != 0 && h.TTL == 0 {
		return fmt.Errorf("%s: --ttl is for TTL filters, and this is %s; leave it out, or make a file with 'bitsctl create --ttl'", args[0], h.Kind.Noun())
	}
	options := []store.Option{bloomfile.Writable(), store.KeepFor(ttl),
		store.SyncEvery(syncEvery, func(err error) { terminal.Warn(withAdvice(err).Error()) }),
		bloomfile.OnOverCapacity(func(s bloomfile.Stats) { warnOfCapacity(args[0], s) })}
	if printNew { // With --new, a false positive means a lost line.
		options = append(options, store.KeepRate)
	}
	f, in, err := input.openWith(args, printNew, keys.ToStore, options...)
	if err != nil {
		return err
	}
	stopWatch := watchPath(f)
	err = addAll(f, in, printNew)
	stopWatch()
	return cmp.Or(err, terminal.Working("saving", f.Close))
}

// addAll adds the lines of in to f, until the input ends, an error occurs or a signal arrives.
func addAll(f *store.File, in source, printNew bool) error {
	p := pipeline{parser: f, why: keys.ToStore, anyOrder: func(j *job) error { f.LookAhead(&j.ahead, &j.Batch); return nil }}
	var printer *newLinePrinter
	if printNew {
		printer = startPrinting(f, in.flags)
		p.stop = signals.finishFirst(printer)
	}
	added, bound := uint64(0), ""
	// Keys are added in input order, so that if two lines have the same key, the first is the new one.
	p.inOrder = func(j *job) error {
		var addErr, printErr error
		if printNew {
			addErr, printErr = printer.addAndPrint(j)
		} else {
			addErr = f.FinishAdd(&j.ahead, &j.Batch)
		}
		if addErr == nil {
			added += j.countLines(true) + j.countLines(false)
			return printErr
		}
		bound = "at least " // Part of this batch may have been added.
		if printErr != nil {
			return fmt.Errorf("%w; also, %w", withAdvice(addErr), printErr)
		}
		return addErr
	}
	err := in.feed("adding", p)
	if err == nil || errors.Is(err, errStopped) { // After errStopped, the signal handler ends the process.
		return nil
	}
	return stoppedAfter(err, bound+number.Plural(added, "line")+" added")
}
