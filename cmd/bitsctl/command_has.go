package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/internal/cli/keys"
	"github.com/bitstore/bitstore/internal/cli/lines"
	"github.com/bitstore/bitstore/internal/cli/terminal"
)

func newHasCommand() *cobra.Command {
	var (
		hash    bool
		several orFlags
	)
	cmd := &cobra.Command{
		Use:   "has FILE KEY...",
		Short: "Report whether keys are present",
		Long: `For each KEY, print "present" or "absent", a tab and the key. "Absent" is
certain, but a filter's "present" may be a false positive. The command reads
only the pages that it needs, however large FILE is. With --or, each key is
looked up in every file for whose key form it is valid.

Put flags before FILE. Every argument after FILE is a key, even if it starts
with a dash. To look up keys from a file or a pipe, use 'bitsctl filter'.

The exit status is 0 if all the keys are present, and 1 if any is absent.`,
		Example: `  bitsctl has words.bits zebra qzxv
  bitsctl has --hash breached.bits 123456
  bitsctl has -H --or malware.bits ads.bits x.ads.example
  if bitsctl has blocked.bits "$address" >/dev/null; then echo blocked; fi`,
		Args: wantArgs(2, unlimited),
		RunE: func(_ *cobra.Command, args []string) error { return has(args[0], args[1:], hash, &several) },

		DisableFlagsInUseLine: true,
	}
	registerHash(cmd, &hash)
	several.register(cmd)
	cmd.Flags().SetInterspersed(false)
	return cmd
}

func has(path string, asked []string, hash bool, several *orFlags) error {
	note := misplacedFlag(asked)
	if asked[0] == "--" && len(asked) > 1 { // A "--" is not needed here, but careful scripts include it.
		asked = asked[1:]
	}
	l, err := several.open(path, hash, bloomfile.RandomAccess())
	if err != nil {
		return err
	}
	defer closeAll(l.files)
	texts := make([][]byte, len(asked))
	for i, key := range asked {
		texts[i] = []byte(key)
	}
	var b keys.Batch
	if err := l.Parse(&b, texts, keys.ToAsk); err != nil {
		if note != "" {
			err = fmt.Errorf("%w; %s", err, note)
		}
		return fmt.Errorf("%s: %w", path, err)
	}
	if note != "" {
		terminal.Warn(note)
	}
	if err := l.has(&b); err != nil {
		return err
	}
	out := terminal.NewOutput()
	for i, key := range asked {
		answer := "absent"
		if b.Yes[i] {
			answer = "present"
		}
		if several.withNames {
			_, _ = out.Write(l.appendNames(nil, &b, i, i+1))
		}
		_, _ = fmt.Fprintf(out, "%s\t%s\n", answer, lines.Escape(key))
	}
	if err := out.Flush(); err != nil {
		return err
	}
	return answer(b.Matching(false) == 0)
}

// misplacedFlag returns a warning about the first key that looks like a flag and does not come after "--". It returns
// "" if there is no such key.
func misplacedFlag(asked []string) string {
	for _, key := range asked {
		name := strings.TrimPrefix(strings.TrimPrefix(key, "-"), "-")
		switch {
		case key == "--":
			return ""
		case name != key && name != "" && name[0]|0x20-'a' < 26:
			return lines.Quote([]byte(key)) + " is looked up as a key, as is all that follows FILE; put a flag before FILE, or -- before such a key"
		}
	}
	return ""
}
