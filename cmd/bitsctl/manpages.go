//go:build manpages

// With the build tag manpages, this package is a program that writes the man pages of bitsctl into the folder that its
// argument names. The tag keeps the libraries that generate man pages out of bitsctl itself.
package main

import (
	"fmt"
	"os"
	"regexp"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/cobra/doc"
	"github.com/spf13/pflag"
)

func main() {
	if len(os.Args) != 2 {
		fmt.Fprintln(os.Stderr, "usage: go run -tags manpages ./cmd/bitsctl FOLDER")
		os.Exit(2)
	}
	root := newRoot()
	root.DisableAutoGenTag = true
	helpToMarkdown(root)
	if err := doc.GenManTree(root, &doc.GenManHeader{Section: "1", Source: "bitstore", Manual: "bitstore manual"}, os.Args[1]); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(2)
	}
}

var markdownSyntax = regexp.MustCompile("[\\\\`*_<>\\[\\]~#|-]")

func escapeMarkdown(text string) string { return markdownSyntax.ReplaceAllString(text, `\$0`) }

// helpToMarkdown converts the help of a command and its subcommands, which is plain text, into the Markdown that package doc expects.
func helpToMarkdown(cmd *cobra.Command) {
	paragraphs := strings.Split(strings.TrimRight(cmd.Long, "\n"), "\n\n")
	for i, text := range paragraphs {
		if strings.Contains("\n"+text, "\n ") { // An indented paragraph is a table, whose spacing must be kept.
			paragraphs[i] = "```\n" + text + "\n```"
		} else {
			paragraphs[i] = escapeMarkdown(text)
		}
	}
	cmd.Long = strings.Join(paragraphs, "\n\n") + "\n\n# OPTIONS\n"
	// Package doc would show each flag with its zero value. So list the flags here, as --help shows them, and hide them
	// from package doc.
	cmd.InitDefaultHelpFlag()
	for line := range strings.Lines(cmd.Flags().FlagUsages()) {
		name, usage, _ := strings.Cut(strings.TrimSpace(line), "   ")
		cmd.Long += fmt.Sprintf("\n**%s**\n: %s\n", escapeMarkdown(name), escapeMarkdown(strings.TrimSpace(usage)))
	}
	cmd.Flags().VisitAll(func(flag *pflag.Flag) { flag.Hidden = true })
	for _, sub := range cmd.Commands() {
		helpToMarkdown(sub)
	}
}
