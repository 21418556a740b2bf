package main

import (
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/cli/keys"
	"github.com/bitstore/bitstore/internal/cli/number"
	"github.com/bitstore/bitstore/internal/cli/terminal"
	"github.com/bitstore/bitstore/internal/shard"
)

func newShardCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "shard route|build|join",
		Short: "Build one filter on many machines",
		Long: `Build a paged or ribbon filter in pieces, called shards, so that no machine has
to hold the whole filter. There are three steps:

  route   converts each key to a line that starts with the number of its shard
  build   builds one shard from the lines that start with its number
  join    joins all the shards into a sealed filter

The result is identical to the file that 'bitsctl build' makes from all the
keys. Give route and build the same flags to describe the filter.`,
		Example: `  bitsctl shard route --shards 2 --capacity 1M keys.txt |
    awk '{ print > $1 ".lines" }'
  bitsctl shard build 0.shard --shards 2 --shard 0 --capacity 1M 0.lines
  bitsctl shard build 1.shard --shards 2 --shard 1 --capacity 1M 1.lines
  bitsctl shard join keys.bits 0.shard 1.shard`,
		Args: unknownCommand,
		RunE: func(cmd *cobra.Command, _ []string) error { return usageError(cmd, "give route, build or join") },

		SuggestionsMinimumDistance: 2,
	}
	for _, step := range []*cobra.Command{newShardRouteCommand(), newShardBuildCommand(), newShardJoinCommand()} {
		step.Flags().SortFlags = false
		cmd.AddCommand(step)
	}
	return cmd
}

// shardingFlags are the flags that must be the same in every "shard route" and "shard build" of one filter.
type shardingFlags struct {
	shape  shapeFlags
	shards number.CountFlag
}

func (s *shardingFlags) register(cmd *cobra.Command) {
	s.shape.register(cmd)
	s.shards = number.CountFlag{Least: 1, Most: shard.MaxShards}
	f := cmd.Flags()
	f.Var(&s.shards, "shards", "divide the filter into `N` shards")
	for _, name := range []string{"kind", "width", "range", "grow", "window", "slices", "ttl"} {
		f.Lookup(name).Hidden = true // They stay registered so that the error can say why they do not apply.
	}
	f.Lookup("layout").Usage = "the `LAYOUT`: paged is the fastest, and ribbon is the smallest"
	seed := f.Lookup("seed")
	seed.Value, seed.Usage = fixedSeedFlag{seed.Value}, "filters: use the number `N` as the hash seed (default 0)"
}

// A fixedSeedFlag is a seedFlag that cannot be random.
type fixedSeedFlag struct{ pflag.Value }

func (f fixedSeedFlag) Set(text string) error {
	if text == "random" {
		return errors.New("every shard needs the same seed; pick a number, and give it to each command")
	}
	return f.Value.Set(text)
}

func (s *shardingFlags) sharding(cmd *cobra.Command, memory uint64) (*bloomfile.Sharding, error) {
	if err := s.shape.check(); err != nil {
		return nil, err
	}
	c := s.shape.filterConfig()
	c.Memory = memory
	switch kind := s.shape.row().Kind; {
	case kind != format.Bloom && kind != format.RibbonFilter:
		return nil, fmt.Errorf("%s cannot be built in shards", kind.Noun())
	case s.shards.N == 0:
		return nil, usageError(cmd, "--shards is needed")
	case c.Capacity == 0 && (c.Bits == 0 || s.shape.lacksCapacity()):
		return nil, errors.New("--capacity is needed, since no shard sees all the keys; count them first")
	}
	return bloomfile.NewSharding(c, int(s.shards.N))
}

func newShardBuildCommand() *cobra.Command {
	var (
		flags  shardingFlags
		index  = number.CountFlag{Most: shard.MaxShards - 1}
		memory number.SizeFlag
	)
	cmd := &cobra.Command{
		Use:   "build PART --shards N --shard I [INPUT...]",
		Short: "Build one shard from the lines that were routed to it",
		Long: `Build shard I from all the lines that route printed for it, and write it to
PART. The lines may be in any order, and there may be none. A line that belongs
to another shard, or that was routed with different flags, is an error.

PART appears complete or not at all, and an existing PART is replaced only if it
is a shard. A shard cannot be opened as a filter.

An INPUT is a path, or - for standard input, which is also the default. It may
be compressed.`,
		Example: `  bitsctl shard build 7.shard --shards 64 --shard 7 --capacity 10G lines/7/*`,
		Args:    wantArgs(1, unlimited),
		RunE: func(cmd *cobra.Command, args []string) error {
			s, err := flags.sharding(cmd, uint64(memory))
			switch {
			case err != nil:
				return err
			case !cmd.Flags().Changed("shard"):
				return usageError(cmd, "--shard is needed")
			case args[0] == "":
				return errEmptyName
			case checkOutput(args[0]) != nil:
				return errors.New("a shard cannot go to standard output or standard error; give a path")
			}
			return buildShard(s, args[0], int(index.N), args[1:])
		},
	}
	flags.register(cmd)
	cmd.Flags().Var(&index, "shard", "build shard `I`, counting from 0")
	cmd.Flags().Var(&memory, "memory", "ribbon filters: keep up to `SIZE` of key hashes in memory, and the rest on disk (default: half of the available memory)")
	return cmd
}

func buildShard(s *bloomfile.Sharding, path string, index int, inputs []string) error {
	b, err := s.NewBuilder(path, index)
	if err != nil {
		return err
	}
	defer b.Close()
	records, err := new(inputFlags).open(inputs, format.Text, keys.ToStore)
	if err != nil {
		return err
	}
	err = records.feed("building", pipeline{parser: keys.KeyParser{}, inOrder: func(j *job) error {
		for i, line := range j.Keys {
			if err := b.Add(line); err != nil {
				return fmt.Errorf("%s: %w", j.text.Where(i), err)
			}
		}
		return nil
	}})
	if err != nil {
		return err
	}
	return terminal.Working("writing", b.Commit)
}

func newShardJoinCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "join OUT PART...",
		Short: "Join all the shards into a sealed filter",
		Long: `Join all the shards of a filter, given in any order, into the sealed file OUT.
If a shard is missing, duplicated, damaged or built with different settings, the
error names it. OUT appears complete or not at all, and an existing OUT is
replaced only if it is a bitstore file.

A PART may be - for standard input, and may contain several shards, one after
another.`,
		Example: `  bitsctl shard join keys.bits parts/*.shard
  hdfs dfs -cat 'parts/*.shard' | bitsctl shard join keys.bits -`,
		Args: wantArgs(2, unlimited),
		RunE: func(_ *cobra.Command, args []string) error { return joinShards(args[0], args[1:]) },
	}
}

func joinShards(out string, parts []string) error {
	const usage = "shard join OUT PART..."
	if err := checkOutput(out); err != nil {
		return err
	}
	err := terminal.Working("joining", func() error {
		return shard.Join(out, parts, func(part string) (string, io.ReadCloser, error) {
			in, err := openBinary(part, usage)
			return in.Name(), in, err
		})
	})
	switch {
	case errors.Is(err, format.ErrNotBitstore):
		return fmt.Errorf("%w (the order is: %s)", err, usage)
	case err == nil:
		warnIfTooFull(out)
	}
	return err
}
