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
		Long: `Dedupe prints, at once and in order, each line whose key FILE has not seen, and
remembers the key there. Several may run on one FILE; no two print the same key.

It makes FILE if that is missing: a filter that grows, unless it is given a size
or a --window, and that takes one new line in a billion for an old one. With no
flag that describes a file, it takes any live file that is there. With one, the
file must match.

With --ttl it makes a TTL filter, which forgets each key that long after it was
last seen, needs no size, and errs less than once in 100 million lines for each
of its stages. A later run may give another --ttl.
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
		// With no shape, a file that a rival has just made will do, whatever it is.
		rivalWon := !described && (errors.Is(err, format.ErrIncompatible) || errors.Is(err, format.ErrWrongKind))
		if err != nil && !rivalWon {
			return err
		}
	}
	return add(args, input, true, shape.ttl.Value(), syncEvery)
}
