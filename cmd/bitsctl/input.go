package main

import (
	"fmt"
	"os"
	"runtime"
	"slices"

	"github.com/spf13/cobra"

	"github.com/bitstore/bitstore/internal/cli/lines"
	"github.com/bitstore/bitstore/internal/cli/number"
	"github.com/bitstore/bitstore/internal/cli/terminal"
)

// textHelp ends the help of common and top, which read text but have no bitstore file.
const textHelp = `
An INPUT is a path, or - for standard input, which is also the default. Each
line is one key, and blank lines are skipped. An INPUT may be compressed with
gzip, zstd, xz or bzip2, or be a zip archive of one file.`

// inputHelp ends the help of each command that reads keys for a bitstore file.
const inputHelp = textHelp + `
For a file that holds numbers or addresses, # and ; start a comment.`

// inputFlags are the flags that say how text becomes keys.
type inputFlags struct {
	field                        fieldFlag
	skip                         number.CountFlag
	delimiter, comment, encoding string
	header, jsonl, trim, nul     bool
	skipBad, hash                bool

	// suggestFlags makes a command warn if its input seems to need flags that were not given.
	suggestFlags bool

	bad lines.BadLines // the skipped lines that have not been reported yet
}

// register adds all the input flags, for a command that has a bitstore file.
func (in *inputFlags) register(cmd *cobra.Command) {
	in.registerText(cmd)
	registerHash(cmd, &in.hash)
}

func registerHash(cmd *cobra.Command, hash *bool) {
	cmd.Flags().BoolVar(hash, "hash", false, "hash each key first, with the digest algorithm of the file's key form: md5, sha1, sha256 or ntlm")
}

// registerText adds the input flags that do not depend on a bitstore file, which is all of them except --hash.
func (in *inputFlags) registerText(cmd *cobra.Command) {
	f := cmd.Flags()
	in.skip = number.CountFlag{Most: 1<<31 - 1}
	f.Var(&in.field, "field", "use field N as the key, counting from 1; N- makes each field from N on a separate key; NAME selects a column or JSON member; "+
		"A,B joins several fields into one key; FIRST..LAST or FIRST+COUNT reads an address range from two fields")
	f.Var((*wordFlag)(&in.delimiter), "delimiter", "the field separator `C`: a character, tab or space (default: detected from the header, or else a comma)")
	f.BoolVar(&in.header, "header", false, "the first row of each input is a header")
	f.BoolVar(&in.jsonl, "jsonl", false, "each line is a JSON object, and --field is a path such as user.id")
	f.Var((*wordFlag)(&in.comment), "comment", "any of `CHARS` starts a comment, at the start of a line or after white space")
	f.Var(&in.skip, "skip", "skip the first `N` lines of each input")
	f.BoolVar(&in.skipBad, "skip-bad", false, "skip lines that lack the field or whose key is not valid")
	f.BoolVar(&in.trim, "trim", false, "remove spaces around each key")
	f.Var((*wordFlag)(&in.encoding), "encoding", "the encoding `NAME` of inputs that have no byte-order mark, such as windows-1252 (default UTF-8)")
	f.BoolVarP(&in.nul, "null", "z", false, "lines end in NUL, in the input and the output")
	completeWith(cmd, "delimiter", "tab", "space")
	completeWith(cmd, "encoding", "utf-8", "utf-16le", "utf-16be", "windows-1252", "gbk", "shift_jis", "bytes")
}

func (in *inputFlags) options() lines.Options {
	o := lines.Options{
		Field: in.field.number, Rest: in.field.rest, Header: in.header, JSON: in.jsonl,
		Delimiter: in.delimiter, Comment: in.comment, Skip: int(in.skip.N),
		Trim: in.trim, Encoding: in.encoding, NUL: in.nul, Warn: terminal.Warn,
	}
	if in.field.number == 0 || in.jsonl { // With --jsonl, a number is the name of a member.
		o.Field, o.Rest, o.Column = 0, false, in.field.String()
	}
	if in.skipBad {
		o.SkipBad = &in.bad
	}
	return o
}

// reportSkipped warns about the lines that --skip-bad has skipped.
func (in *inputFlags) reportSkipped() {
	switch bad := in.bad; {
	case bad.Count == 1:
		terminal.Warn(fmt.Sprintf("passed over 1 bad line, at %v", bad.First))
	case bad.Count > 1:
		terminal.Warn(fmt.Sprintf("passed over %s, the first at %v", number.Plural(bad.Count, "bad line"), bad.First))
	}
	in.bad = lines.BadLines{}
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

// isTyped reports whether one of the inputs is standard input, and that is a terminal.
func isTyped(names []string) bool { return readsStdin(names) && terminal.Is(os.Stdin) }

// promptIfTyped prints a prompt if the input comes from a terminal. Without it, a command whose input was forgotten
// would seem to hang.
func promptIfTyped(names []string) {
	end := "Ctrl-D"
	if runtime.GOOS == "windows" {
		end = "Ctrl-Z and Enter"
	}
	if isTyped(names) {
		terminal.Say("reading standard input, one key a line; end it with " + end)
	}
}

// completeWith registers the words that shell completion offers for a flag's value.
func completeWith(cmd *cobra.Command, flag string, words ...string) {
	// This fails only for a flag that does not exist.
	_ = cmd.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(words, cobra.ShellCompDirectiveNoFileComp))
}
