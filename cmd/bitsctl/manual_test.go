package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strconv"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// TestManual runs the console blocks of the manual: those of one page in order,
// in one shell, in an empty folder. A line that starts with "$ " is a command,
// which a backslash continues. What follows is its output, stdout and stderr
// together, where "..." matches anything. The command may exit 0 or 1, and
// higher only if it is shown to print an error.
func TestManual(t *testing.T) {
	if _, err := exec.LookPath("sh"); err != nil || runtime.GOOS == "windows" {
		t.Skip("the manual's commands are for a Unix shell")
	}
	if testing.Short() {
		t.Skip("some recipes map large files")
	}
	pages := append(must(filepath.Glob("../../docs/*.md")), must(filepath.Glob("../../README.md"))...)
	if len(pages) == 0 {
		t.Fatal("there is no manual")
	}
	for _, page := range pages {
		if steps := consoleSteps(t, string(must(os.ReadFile(page)))); len(steps) > 0 {
			t.Run(filepath.Base(page), func(t *testing.T) {
				t.Parallel()
				runSteps(t, steps)
			})
		}
	}
}

type step struct {
	line          int
	command, want string
}

func consoleSteps(t *testing.T, page string) (steps []step) {
	inBlock, indent, first := false, "", 0
	for i, line := range strings.Split(page, "\n") {
		text := strings.TrimPrefix(line, indent)
		switch last := len(steps) - 1; {
		case strings.TrimSpace(line) == "```console":
			inBlock, indent, first = true, strings.TrimSuffix(line, "```console"), len(steps)
		case !inBlock:
		case text == "```":
			inBlock = false
		case strings.HasPrefix(text, "$ "):
			steps = append(steps, step{line: i + 1, command: text[2:]})
		case last < first:
			t.Errorf("line %d: output before any command: %s", i+1, text)
		case strings.HasSuffix(steps[last].command, `\`):
			steps[last].command += "\n" + text
		default:
			steps[last].want += text + "\n"
		}
	}
	return steps
}

func runSteps(t *testing.T, steps []step) {
	var script strings.Builder
	for _, s := range steps {
		// The mark after each command keeps its status for the next.
		fmt.Fprintf(&script, "%s\nstatus=$?; printf '\\036%%d\\036' $status; (exit $status)\n", s.command)
	}
	shell := exec.CommandContext(t.Context(), "sh", "-c", script.String())
	shell.Dir = t.TempDir()
	shell.Env = append(os.Environ(), "LC_ALL=C", "GORACE=atexit_sleep_ms=0")
	out, _ := shell.CombinedOutput()
	parts := strings.Split(string(out), "\x1e")
	if len(parts) != 2*len(steps)+1 {
		t.Fatalf("the shell stopped at line %d:\n%s", steps[min(len(parts)/2, len(steps)-1)].line, parts[len(parts)-1])
	}
	for i, s := range steps {
		got, status := parts[2*i], must(strconv.Atoi(parts[2*i+1]))
		if !matchesOutput(s.want, got) || status > exitNo && !strings.Contains(s.want, "bitsctl: ") {
			t.Errorf("line %d: $ %s\nexited %d and printed:\n%sbut the manual shows:\n%s", s.line, s.command, status, got, s.want)
		}
	}
}

func matchesOutput(want, got string) bool {
	var pattern strings.Builder
	for line := range strings.Lines(want) {
		if line == "...\n" {
			line = "..." // also no line at all
		}
		pattern.WriteString(strings.ReplaceAll(regexp.QuoteMeta(line), `\.\.\.`, ".*"))
	}
	return regexp.MustCompile(`(?s)\A` + pattern.String() + `\z`).MatchString(got)
}

func TestMatchesOutput(t *testing.T) {
	for _, c := range []struct {
		want, got string
		ok        bool
	}{
		{"", "", true}, {"", "x\n", false}, {"a.c\n", "abc\n", false}, {"a\n", "a\nb\n", false},
		{"a ... d\n", "a b c d\n", true}, {"a\n...\nd\n", "a\nb\nc\nd\n", true}, {"a\n...\n", "a\n", true}, {"...\nd\n", "a\ne\n", false},
	} {
		if matchesOutput(c.want, c.got) != c.ok {
			t.Errorf("%q against %q: want %v", c.got, c.want, c.ok)
		}
	}
}

func TestEveryCommandIsDocumented(t *testing.T) {
	reference := string(must(os.ReadFile("../../docs/cli.md")))
	for _, cmd := range newRoot().Commands() {
		if cmd.Long == "" || cmd.Example == "" {
			t.Errorf("the help of %s lacks a description or an example", cmd.Name())
		}
		if !strings.Contains(reference, "`"+cmd.Name()+" ") {
			t.Errorf("docs/cli.md lacks %s", cmd.Name())
		}
		cmd.Flags().VisitAll(func(f *pflag.Flag) {
			if !strings.Contains(reference, "--"+f.Name) && (f.Shorthand == "" || !strings.Contains(reference, "-"+f.Shorthand+" ")) {
				t.Errorf("docs/cli.md lacks --%s of %s", f.Name, cmd.Name())
			}
		})
	}
}

func TestHelpFitsTheTerminal(t *testing.T) {
	for todo := []*cobra.Command{newRoot()}; len(todo) > 0; todo = append(todo[1:], todo[0].Commands()...) {
		for line := range strings.Lines(todo[0].Long + "\n" + todo[0].UsageString()) {
			if utf8.RuneCountInString(strings.TrimRight(line, "\n")) > helpWidth {
				t.Errorf("%s: %s", todo[0].Name(), line)
			}
		}
	}
}
