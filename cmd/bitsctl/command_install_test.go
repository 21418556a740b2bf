package main

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"
	"time"
)

// Whenever install dies, the path holds the old file or the new one, and the next install clears up after it.
func TestKillDuringInstall(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	path := filepath.Join(dir, "f.bits")
	version := func(prefix string) []byte {
		succeed(t, dir, numbered(prefix, 2000), "build", "f.bits", "--capacity", "3M")
		return must(os.ReadFile(path))
	}
	next, old := version("new"), version("old")
	for round := range 8 {
		p := start(t, dir, "install", "f.bits")
		// The first rounds die within the download, and the others at any moment of publishing.
		sent := min(len(next), (round+1)*len(next)/4)
		must(p.in.Write(next[:sent]))
		ended := round > 3
		if ended {
			_ = p.in.Close()
			time.Sleep(time.Duration(1<<(2*(round-4))) * time.Millisecond / 2)
		}
		_ = p.Process.Kill()
		p.finish()
		if got := must(os.ReadFile(path)); !bytes.Equal(got, old) && (!ended || !bytes.Equal(got, next)) {
			t.Fatalf("after %d of %d bytes, the path holds neither file", sent, len(next))
		}
		succeed(t, dir, string(old), "install", "f.bits")
		if left := must(os.ReadDir(dir)); len(left) != 1 {
			t.Fatalf("the folder has %v", left)
		}
	}
}

// Each sh block of the page on shipping signs a file, and after a blank line checks and installs it.
func TestSigningRecipes(t *testing.T) {
	blocks := regexp.MustCompile("(?s)```sh\n(.*?)\n\n(.*?)```").FindAllStringSubmatch(string(must(os.ReadFile("../../docs/shipping.md"))), -1)
	if len(blocks) != 2 {
		t.Fatalf("the page has %d recipes", len(blocks))
	}
	for _, block := range blocks {
		tool, sign, install := strings.Fields(block[1])[0], block[1], block[2]
		t.Run(tool, func(t *testing.T) {
			if _, err := exec.LookPath(tool); err != nil || runtime.GOOS == "windows" {
				t.Skip("it needs a Unix shell and " + tool)
			}
			t.Parallel()
			dir := t.TempDir()
			for _, step := range []struct {
				script string
				ok     bool
			}{
				{"echo good | bitsctl build monday.bits\n" + sign, true},
				{install, true},
				{"echo forged | bitsctl build monday.bits", true},
				{install, false},
				{"bitsctl has blocked.bits good", true},
			} {
				shell := exec.CommandContext(t.Context(), "sh", "-ec", step.script)
				shell.Dir = dir
				if out, err := shell.CombinedOutput(); (err == nil) != step.ok {
					t.Fatalf("%s: %v: %s", step.script, err, out)
				}
			}
		})
	}
}
