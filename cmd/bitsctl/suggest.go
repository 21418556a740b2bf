package main

import (
	"fmt"
	"regexp"
	"runtime"
	"strings"

	"github.com/bitstore/bitstore/internal/cli/lines"
)

// suggest writes a command for a message, so that it can be pasted into a shell.
// It stands in quotes, unless its words have their own.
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

// asArgument keeps a path in a suggested command from passing for a flag.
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
	case windows: // No name there has a double quote.
		return `"` + word + `"`
	case lines.Escape(word) == word:
		return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
	}
	// A message cannot show these bytes as they are.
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
