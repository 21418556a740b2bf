package main

import (
	"cmp"
	"fmt"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/internal/cli/keys"
	"github.com/bitstore/bitstore/internal/cli/terminal"
	"github.com/bitstore/bitstore/internal/shard"
)

type routeFlags struct {
	shardingFlags
	input  inputFlags
	framed bool
}

func newShardRouteCommand() *cobra.Command {
	var flags routeFlags
	cmd := &cobra.Command{
		Use:   "route --shards N [INPUT...]",
		Short: "Convert each key to a short line that names its shard",
		Long: `For each key, print a line with the number of the key's shard, a tab, and a
record of 16 or 28 characters that 'bitsctl shard build' reads. The keys may be
divided among any number of runs, in any way.
` + inputHelp,
		Example: `  bitsctl shard route --shards 64 --capacity 10G --layout ribbon keys-001.txt.gz`,
		RunE:    flags.route,
	}
	flags.register(cmd)
	flags.input.register(cmd)
	cmd.Flags().Lookup("null").Usage = "the lines of the input end in NUL"
	cmd.Flags().BoolVar(&flags.framed, "framed", false, "read length-prefixed keys instead of lines: each key is preceded by its length, as 4 little-endian bytes, so it may be empty or contain any byte")
	return cmd
}

func (f *routeFlags) route(cmd *cobra.Command, inputs []string) error {
	s, err := f.sharding(cmd, 0)
	if err != nil {
		return err
	}
	if err := checkNotOutput(append([]string{"-"}, inputs...)); err != nil {
		return err
	}
	if f.framed {
		return f.routeFrames(cmd, s, inputs)
	}
	in, err := f.input.open(inputs, f.shape.keys, keys.ToStore)
	if err != nil {
		return err
	}
	in.watched = in.watched && terminal.OutputIsFile()
	out := terminal.NewSharedOutput('\n') // Several runs may print to one pipe.
	return in.feed("routing", pipeline{
		parser: keys.KeyParser{Form: f.shape.keys}, why: keys.ToStore,
		anyOrder: func(j *job) (err error) { j.out, err = appendRoutes(j.out, s, &j.Batch); return err },
		inOrder:  func(j *job) error { return out.WriteLines(j.out) },
	})
}

func appendRoutes(dst []byte, s *bloomfile.Sharding, b *keys.Batch) (_ []byte, err error) {
	for _, key := range b.Keys {
		if dst, _, err = s.Route(dst, key); err != nil {
			return nil, err
		}
		dst = append(dst, '\n')
	}
	for _, block := range b.Texts {
		prefixes, err := bloomfile.Prefixes(block)
		for i := 0; i < len(prefixes) && err == nil; i++ {
			dst, _, err = s.RouteString(dst, prefixes[i].String())
			dst = append(dst, '\n')
		}
		if err != nil {
			return nil, err
		}
	}
	return dst, nil
}

func (f *routeFlags) routeFrames(cmd *cobra.Command, s *bloomfile.Sharding, inputs []string) (err error) {
	ofLines := &cobra.Command{}
	new(inputFlags).registerText(ofLines)
	ofLines.Flags().VisitAll(func(flag *pflag.Flag) {
		if cmd.Flags().Changed(flag.Name) {
			err = fmt.Errorf("--%s is for lines, and --framed input has none; leave one of them out", flag.Name)
		}
	})
	var parser keys.Parser = keys.KeyParser{Form: f.shape.keys}
	if err == nil && f.input.hash {
		parser, err = keys.NewHashParser(f.shape.keys)
	}
	if len(inputs) == 0 {
		inputs = []string{"-"}
	}
	for i := 0; i < len(inputs) && err == nil; i++ {
		err = routeFramesOf(inputs[i], s, parser)
	}
	return err
}

func routeFramesOf(input string, s *bloomfile.Sharding, parser keys.Parser) error {
	in, err := openBinary(input, "shard route --framed INPUT...")
	if err != nil {
		return err
	}
	defer in.Close()
	var (
		batch   keys.Batch
		text    []byte
		failure error // an output error, which must not be prefixed with the input's name
	)
	out := terminal.NewSharedOutput('\n')
	err = shard.ReadFrames(in, func(texts [][]byte, before uint64) (err error) {
		if err := parser.Parse(&batch, texts, keys.ToStore); err != nil {
			return fmt.Errorf("key %d: %w", before+uint64(batch.Len())+1, err)
		}
		if text, err = appendRoutes(text[:0], s, &batch); err != nil {
			return err
		}
		failure = out.WriteLines(text)
		return failure
	})
	if err != nil {
		return cmp.Or(failure, fmt.Errorf("%s: %w", in.Name(), err))
	}
	return nil
}
