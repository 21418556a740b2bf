package main

import (
	"cmp"
	"errors"

	"github.com/spf13/cobra"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/keys"
	"github.com/bitstore/bitstore/mmbits"
)

type buildFlags struct {
	shape  shapeFlags
	input  inputFlags
	except []string
	memory sizeFlag
}

func newBuildCommand() *cobra.Command {
	var flags buildFlags
	cmd := &cobra.Command{
		Use:   "build FILE [INPUT...]",
		Short: "Make a sealed file from a list of keys",
		Long: `Build makes a sealed file of the keys in the inputs. FILE appears whole or not
at all, and replaces only a bitstore file. The same keys and flags give the same
bytes. Without --capacity, a filter is sized by counting the input first.
` + inputHelp,
		Example: `  bitsctl build words.bits words.txt --fp-rate 0.001
  bitsctl build breached.bits hashes.txt.gz --keys hex --field 1 --delimiter :
  bitsctl build bad.bits bad-sites.txt --except popular-sites.txt
  bitsctl build blocked.bits blocklist.txt --kind bitmap --range ipv4 --sparse`,
		Args: wantArgs(1, unlimited),
		RunE: func(_ *cobra.Command, args []string) error { return build(args[0], args[1:], &flags) },
	}
	flags.shape.register(cmd)
	cmd.Flags().StringArrayVar(&flags.except, "except", nil, "filters: the keys in `INPUT` are not members, and must\ntest absent; may be repeated")
	cmd.Flags().Var(&flags.memory, "memory", "build a file larger than `SIZE` on disk, not in memory\n(default half of the available memory)")
	flags.input.register(cmd)
	return cmd
}

func build(path string, inputs []string, flags *buildFlags) error {
	if err := cmp.Or(checkOutput(path), flags.shape.check()); err != nil {
		return err
	}
	if len(flags.except) > 0 && readsStdin(flags.except) && readsStdin(inputs) {
		return errors.New("standard input cannot give both the keys and --except; put one of them in a file")
	}
	in, err := flags.input.open(inputs, flags.shape.keyForm())
	if err != nil {
		return err
	}
	if !flags.shape.kind.IsFilter() {
		return buildIntegers(path, in, flags)
	}
	return buildFilter(path, in, flags)
}

func buildFilter(path string, members source, flags *buildFlags) (err error) {
	c := flags.shape.filterConfig()
	c.Memory, c.Allowlist = uint64(flags.memory), len(flags.except) > 0
	newBuilder := bloomfile.NewBuilder
	if flags.shape.kind == format.Counting {
		newBuilder = bloomfile.NewCountingBuilder
	}
	var others source
	if c.Allowlist {
		if others, err = flags.input.open(flags.except, c.Keys); err != nil {
			return err
		}
	}
	if flags.shape.lacksCapacity() {
		// A trial finds a wrong FILE now, and not after an hour of counting.
		trial := c
		trial.Capacity, trial.Bits, trial.FPRate = 1, 0, defaultRate
		b, err := newBuilder(path, trial)
		if err != nil {
			return err
		}
		if err := b.Close(); err != nil {
			return err
		}
		if c.Capacity, err = members.count(); err != nil {
			return err
		}
		c.Capacity = max(c.Capacity, 1)
	}

	b, err := newBuilder(path, c)
	if err != nil {
		return err
	}
	defer b.Close()
	into := func(take func([][]byte) error) pipeline {
		return pipeline{parser: keys.KeyParser{Form: c.Keys}, why: keys.ToStore, inOrder: func(j *job) error { return take(j.Keys) }}
	}
	err = members.feed("building", into(b.AddMany))
	if err == nil && c.Allowlist {
		err = others.feed("excepting", into(b.ExceptMany))
	}
	if err == nil {
		err = working("writing", b.Commit)
	}
	if err == nil && !flags.shape.lacksCapacity() {
		warnIfTooFull(path)
	}
	return err
}

func buildIntegers(path string, values source, flags *buildFlags) error {
	c := flags.shape.integerConfig()
	c.Memory = uint64(flags.memory)
	newBuilder := mmbits.NewBuilder
	if flags.shape.kind == format.Counters {
		newBuilder = mmbits.NewCountersBuilder
	}
	b, err := newBuilder(path, c)
	if err != nil {
		return flags.shape.adviseOnSpace(err)
	}
	defer b.Close()
	err = values.feed("building", pipeline{parser: keys.ValueParser{Range: c.Range()}, why: keys.ToStore, inOrder: func(j *job) error {
		return j.EachRun(
			func(from, to int) error { return b.AddMany(j.Values[from:to]) },
			func(s keys.Span) error { return b.AddRange(s.First, s.Last) })
	}})
	if err != nil {
		return err
	}
	return working("writing", b.Commit)
}
