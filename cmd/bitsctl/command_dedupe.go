package main

import (
	"cmp"
	"errors"
	"time"

	"github.com/spf13/cobra"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/cli/number"
	"github.com/bitstore/bitstore/internal/cli/terminal"
)

func newDedupeCommand() *cobra.Command {
	var (
		shape     shapeFlags
		input     inputFlags
		syncEvery number.DurationFlag
	)
	cmd := &cobra.Command{
		Use:   "dedupe FILE [INPUT...]",
		Short: "Print each line that has not been seen before",
		Long: `Print each line whose key is not yet in FILE, and record the key there. Lines
are printed immediately, in input order. Several processes may share one FILE,
and no two of them print the same key.

If FILE is missing, dedupe creates it. By default it is a growing filter that
mistakes at most one new line in a billion for a duplicate. It is not a growing
filter if you give a size, a --layout, a --window, a --ttl or another --kind. If
you give no flag that describes a file, dedupe uses any live file that exists at
FILE. If you give such a flag, an existing file must have matching settings.

With --ttl, dedupe creates a TTL filter, which forgets each key that long after
the key was last seen. A TTL filter needs no size. For each of its stages, it
mistakes fewer than one new line in 100 million for a duplicate. A later run may
give a different --ttl.
` + lossHelp + inputHelp,
		Example: `  bitsctl dedupe seen.bits urls.txt
  bitsctl dedupe recent.bits alerts.txt --ttl 90m
  tail -f events.log | bitsctl dedupe recent.bits --window 24h --capacity 10M`,
		Args: wantArgs(1, unlimited),
		RunE: func(_ *cobra.Command, args []string) error { return dedupe(args, &shape, &input, syncEvery.Value()) },
	}
	shape.register(cmd)
	shape.rate = lowRate
	cmd.Flags().Lookup("fp-rate").DefValue = shape.rate.String()
	registerSyncEvery(cmd, &syncEvery)
	input.register(cmd)
	return cmd
}

func dedupe(args []string, shape *shapeFlags, input *inputFlags, syncEvery time.Duration) error {
	path, described := args[0], shape.given()
	if err := cmp.Or(checkNotOutput(args), checkOutput(path)); err != nil {
		return err
	}
	if shape.kind == format.Bloom && !shape.gave("capacity", "bits", "hashes", "layout", "window", "slices", "grow", "ttl") {
		shape.grow = true
	}
	if described || !exists(path) {
		err := terminal.Working("creating", func() error { return create(path, shape, true) })
		// Another process may have just created the file. If no flag describes the file, any kind and settings are
		// acceptable.
		rivalWon := !described && (errors.Is(err, format.ErrIncompatible) || errors.Is(err, format.ErrWrongKind))
		if err != nil && !rivalWon {
			return err
		}
	}
	return add(args, input, true, shape.ttl.Value(), syncEvery)
}
