package main

import (
	"os/exec"
	"runtime"
	"testing"

	"github.com/bitstore/bitstore/internal/cli/lines"
)

func TestShellWord(t *testing.T) {
	for word, want := range map[string][2]string{
		"dir/é-1.bits": {"dir/é-1.bits", "dir/é-1.bits"},
		`dir\f.bits`:   {`'dir\f.bits'`, `dir\f.bits`},
		"my file":      {"'my file'", `"my file"`},
		"it's":         {`'it'\''s'`, `"it's"`},
		"":             {"''", `""`},
	} {
		if got := [2]string{shellWord(word, false), shellWord(word, true)}; got != want {
			t.Errorf("%q: got %q, want %q", word, got, want)
		}
	}
}

func TestShellReadsBackAWord(t *testing.T) {
	if _, err := exec.LookPath("bash"); err != nil || runtime.GOOS == "windows" {
		t.Skip("it needs bash")
	}
	for _, word := range []string{"a b", "it's", "$HOME", "`id`", "a;b", "*", "~", "{a,b}", "#", "a\nb'\\1", "\x1b[2J7", "\xff", "a!b", "=ls"} {
		shown := lines.Escape(shellWord(word, false))
		if got, err := exec.CommandContext(t.Context(), "bash", "-c", "printf %s "+shown).Output(); string(got) != word {
			t.Errorf("%q was shown as %s, which bash read as %q: %v", word, shown, got, err)
		}
	}
}
