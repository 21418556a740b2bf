package main

import (
	"os"
	"slices"

	"github.com/spf13/cobra"

	"github.com/bitstore/bitstore/internal/lines"
)

// inputHelp ends the help of each command that reads text.
const inputHelp = `
An INPUT has one key a line. It is a path, or standard input (none, or -), and
may be compressed with gzip or zstd. Blank lines are passed over.`

// inputFlags are the flags that say how text becomes keys.
type inputFlags struct {
	field, skip         countFlag
	delimiter, encoding string
	trim, nul           bool
}

func (in *inputFlags) register(cmd *cobra.Command) {
	f := cmd.Flags()
	in.field = countFlag{least: 1, most: 1<<31 - 1}
	in.skip = countFlag{most: 1<<31 - 1}
	f.Var(&in.field, "field", "take field `N` of each line as its key, counting from 1")
	f.Var((*wordFlag)(&in.delimiter), "delimiter", "fields are parted by `C`: a character, tab or space (default ,)")
	f.Var(&in.skip, "skip", "pass over the first `N` lines of each input")
	f.BoolVar(&in.trim, "trim", false, "remove spaces around each key")
	f.Var((*wordFlag)(&in.encoding), "encoding", "the inputs' encoding `NAME`, such as windows-1252 (default UTF-8)")
	f.BoolVarP(&in.nul, "null", "z", false, "lines end in NUL, in the input and the output")
	completeWith(cmd, "delimiter", "tab", "space")
	completeWith(cmd, "encoding", "utf-8", "utf-16le", "utf-16be", "windows-1252", "gbk", "shift_jis", "bytes")
}

func (in *inputFlags) options() lines.Options {
	return lines.Options{
		Field: int(in.field.n), Delimiter: in.delimiter, Skip: int(in.skip.n),
		Trim: in.trim, Encoding: in.encoding, NUL: in.nul, Warn: warn,
	}
}

// lineEnd returns the byte that ends each line of output.
func (in *inputFlags) lineEnd() byte {
	if in.nul {
		return 0
	}
	return '\n'
}

// readsStdin reports whether standard input is among the inputs named.
func readsStdin(names []string) bool { return len(names) == 0 || slices.Contains(names, "-") }

// isTyped reports whether the user types one of the inputs.
func isTyped(names []string) bool { return readsStdin(names) && isTerminal(os.Stdin) }

// completeWith offers words for a flag's value in the shell.
func completeWith(cmd *cobra.Command, flag string, words ...string) {
	// This fails only for a flag that does not exist.
	_ = cmd.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(words, cobra.ShellCompDirectiveNoFileComp))
}
