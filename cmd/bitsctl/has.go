package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/internal/keys"
	"github.com/bitstore/bitstore/internal/lines"
)

func newHasCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "has FILE KEY...",
		Short: "Tell whether keys are present",
		Long: `Has prints "present" or "absent", a tab and the key, for each KEY. It exits 0 if
all are present, and 1 if not. "Absent" is certain; a filter's "present" is wrong
at its false-positive rate. Only the pages needed are read, however large FILE is.

All that follows FILE is a key, even if it starts with a dash. For keys in a
file or a pipe, use filter.`,
		Example: `  bitsctl has words.bits zebra qzxv
  if bitsctl has blocked.bits "$address" >/dev/null; then echo blocked; fi`,
		Args: wantArgs(2, unlimited),
		RunE: func(_ *cobra.Command, args []string) error { return has(args[0], args[1:]) },

		DisableFlagsInUseLine: true,
	}
	cmd.Flags().SetInterspersed(false)
	return cmd
}

func has(path string, asked []string) error {
	if asked[0] == "--" && len(asked) > 1 { // It is needless here, but a good habit.
		asked = asked[1:]
	}
	f, err := open(path, bloomfile.RandomAccess())
	if err != nil {
		return err
	}
	defer f.Close()
	texts := make([][]byte, len(asked))
	for i, key := range asked {
		texts[i] = []byte(key)
	}
	var b keys.Batch
	if err := f.Parse(&b, texts, keys.ToAsk); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	if err := f.has(&b); err != nil {
		return err
	}
	out := newOutput()
	for i, key := range asked {
		answer := "absent"
		if b.Yes[i] {
			answer = "present"
		}
		_, _ = fmt.Fprintf(out, "%s\t%s\n", answer, lines.Escape(key))
	}
	if err := out.Flush(); err != nil {
		return err
	}
	return answer(b.Matching(false) == 0)
}
