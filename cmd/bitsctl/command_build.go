package main

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/cli/keys"
	"github.com/bitstore/bitstore/internal/cli/number"
	"github.com/bitstore/bitstore/internal/cli/store"
	"github.com/bitstore/bitstore/internal/cli/terminal"
	"github.com/bitstore/bitstore/internal/kind"
)

type buildFlags struct {
	shape  shapeFlags
	input  inputFlags
	except []string
	memory number.SizeFlag
	least  number.CountFlag
}

func newBuildCommand() *cobra.Command {
	var flags buildFlags
	cmd := &cobra.Command{
		Use:   "build FILE [INPUT...]",
		Short: "Create a sealed file from a list of keys",
		Long: `Create a sealed file that holds the keys of the inputs. FILE appears complete or
not at all, and an existing FILE is replaced only if it is a bitstore file. The
command warns if the new file has fewer than half as many keys as the old one.
The same keys and flags always produce the same bytes.

To size a filter without --capacity, build reads the inputs twice, the first
time to count the keys. With --layout ribbon, it reads them only once, and
counts distinct keys.
` + inputHelp,
		Example: `  bitsctl build words.bits words.txt --fp-rate 0.001
  bitsctl build pwned.bits pwned.gz --keys sha1 --layout ribbon --fp-rate 1e-6
  bitsctl build bad.bits bad-sites.txt --except popular-sites.txt
  bitsctl build blocked.bits blocklist.txt --kind bitmap --range ipv4 --sparse`,
		Args: wantArgs(1, unlimited),
		RunE: func(_ *cobra.Command, args []string) error { return build(args[0], args[1:], &flags) },
	}
	flags.shape.register(cmd)
	cmd.Flags().StringArrayVar(&flags.except, "except", nil, "filters: `INPUT` lists keys that are known not to be members, so that they test absent and are never false positives; may be repeated")
	cmd.Flags().Var(&flags.memory, "memory", "if the file is larger than `SIZE`, build it on disk instead of in memory (default: half of the available memory)")
	cmd.Flags().Var(&flags.least, "min-keys", "fail, and leave FILE unchanged, if the inputs have fewer than `N` keys")
	flags.input.register(cmd)
	flags.input.suggestFlags = true
	return cmd
}

func build(path string, inputs []string, flags *buildFlags) error {
	if err := cmp.Or(checkOutput(path), flags.shape.check(), flags.shape.need(kind.Build)); err != nil {
		return err
	}
	if len(flags.except) > 0 && readsStdin(flags.except) && readsStdin(inputs) {
		return errors.New("standard input cannot give both the keys and --except; put one of them in a file")
	}
	members, err := flags.input.open(inputs, flags.shape.keyForm(), keys.ToStore)
	if err != nil {
		return err
	}
	members.counted = flags.shape.kind == format.Counting
	var others *source
	if len(flags.except) > 0 {
		in, err := flags.input.open(flags.except, flags.shape.keyForm(), keys.ToStore)
		if err != nil {
			return err
		}
		others = &in
	}

	k, shape := flags.shape.row(), flags.shape.shape()
	shape.Filter.Memory, shape.Integers.Memory = uint64(flags.memory), uint64(flags.memory)
	shape.Filter.Allowlist = others != nil
	if flags.shape.lacksCapacity() {
		if shape.Filter.Capacity, err = countKeys(path, k, shape, members); err != nil {
			return err
		}
	}
	b, err := k.NewBuilder(path, shape)
	if err != nil {
		return flags.shape.adviseOnSpace(err)
	}
	defer b.Close()
	warnOfPoorSize(shape.Filter)
	if err := fill(b, path, members, others, flags.least.N); err != nil {
		return err
	}
	if err := commit(b, path); err != nil {
		return err
	}
	if filter, ok := b.(interface{ Stats() bloomfile.Stats }); ok && !flags.shape.lacksCapacity() {
		warnOfCapacity(path, filter.Stats())
	}
	return nil
}

// countKeys reads members once, and returns the capacity that a filter needs for them.
func countKeys(path string, k *store.Kind, trial store.Shape, members source) (uint64, error) {
	// Starting a tiny builder reports a problem with FILE now, instead of after an hour of counting.
	trial.Filter.Capacity, trial.Filter.Bits, trial.Filter.FPRate = 1, 0, cmp.Or(trial.Filter.FPRate, lowRate)
	b, err := k.NewBuilder(path, trial)
	if err != nil {
		return 0, err
	}
	if err := b.Close(); err != nil {
		return 0, err
	}
	n, err := members.count()
	return max(n, 1), err
}

// fill adds members to b, and fails if there are fewer than least of them. It then passes others, which is nil without
// --except, to b as known non-members.
func fill(b store.Builder, path string, members source, others *source, least uint64) error {
	var given uint64
	err := members.feed("building", pipeline{parser: b, why: keys.ToStore, inOrder: func(j *job) error {
		given += uint64(j.Len())
		return b.Add(&j.Batch)
	}})
	switch {
	case err != nil:
		return err
	case given < least:
		return fmt.Errorf("%s was not written: the input has %s, and --min-keys is %s; check what made the input", path, number.Plural(given, "key"), number.Commas(least))
	case others == nil:
		return nil
	}
	return others.feed("excepting", pipeline{parser: b, why: keys.ToStore, inOrder: func(j *job) error { return b.Except(&j.Batch) }})
}

func commit(b store.Builder, path string) error {
	return replace(path, "; to make that an error, give --min-keys", func() error { return terminal.Working("writing", b.Commit) })
}
