package main

import (
	"fmt"
	"regexp"
	"runtime"
	"strings"

	"github.com/bitstore/bitstore/internal/cli/lines"
)

// suggest formats a command for a message, so that it can be pasted into a shell. The whole command is put in quotes,
// unless one of its words needs quotes of its own.
func suggest(words ...string) string {
	quoted := make([]string, len(words))
	for i, word := range words {
		quoted[i] = shellWord(word, runtime.GOOS == "windows")
	}
	command := strings.Join(quoted, " ")
	if command == strings.Join(words, " ") {
		return "'" + command + "'"
	}
	return command
}

// asArgument prefixes "./" to a path that starts with a dash, so that a suggested command does not treat it as a flag.
func asArgument(path string) string {
	if path != "-" && strings.HasPrefix(path, "-") {
		return "./" + path
	}
	return path
}

var plainWord = regexp.MustCompile(`^[\pL\pN_./:+-][\pL\pN_./:+=@-]*$`)

func shellWord(word string, windows bool) string {
	switch {
	case plainWord.MatchString(word), windows && plainWord.MatchString(strings.ReplaceAll(word, `\`, "/")):
		return word
	case windows: // A Windows file name cannot contain a double quote.
		return `"` + word + `"`
	case lines.Escape(word) == word:
		return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
	}
	// The word has bytes that a message cannot show, so use the shell's $'...' escapes.
	var b strings.Builder
	for _, c := range []byte(word) {
		if c < ' ' || c > '~' || c == '\'' || c == '\\' {
			fmt.Fprintf(&b, `\%03o`, c)
		} else {
			b.WriteByte(c)
		}
	}
	return "$'" + b.String() + "'"
}
