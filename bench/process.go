package main

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
)

// bitsctl builds the command, once, and returns its path.
func (b *bench) bitsctl() (string, error) {
	path := filepath.Join(b.root, "bitsctl")
	if _, err := os.Stat(path); err == nil {
		return path, nil
	}
	return path, b.shell("cd " + quote(moduleRoot()) + " && go build -o " + quote(path) + " ./cmd/bitsctl")
}

func moduleRoot() string {
	out, _ := exec.Command("go", "list", "-m", "-f", "{{.Dir}}", "github.com/bitstore/bitstore").Output()
	return strings.TrimSpace(string(out))
}

func quote(word string) string { return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'" }

// shell runs a bash script in the suite's folder, with LC_ALL=C, and with
// bitsctl on the path once it is built.
func (b *bench) shell(script string) error {
	cmd := exec.Command("bash", "-e", "-o", "pipefail", "-c", script)
	cmd.Dir = b.dir
	cmd.Env = append(os.Environ(), "LC_ALL=C", "PATH="+b.root+":"+os.Getenv("PATH"))
	if out, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("%s: %w: %s", script, err, bytes.TrimSpace(out))
	}
	return nil
}

// script returns a side that runs a bash script; see shell.
func (b *bench) script(name, script string) side {
	return side{name: name, run: func() error { return b.shell(script) }}
}

// peakMiB runs one command as shell does, and returns its peak resident
// memory. It needs GNU time: a child of this process would start from our own peak.
func (b *bench) peakMiB(command string) (float64, error) {
	if err := need("/usr/bin/time"); err != nil {
		return 0, err
	}
	if err := b.shell("/usr/bin/time -q -o peak.txt -f %M " + command); err != nil {
		return 0, err
	}
	text, err := os.ReadFile(b.path("peak.txt"))
	if err != nil {
		return 0, err
	}
	kib, err := strconv.ParseFloat(strings.TrimSpace(string(text)), 64)
	return kib / 1024, err
}

// need skips the suite unless the tool is installed.
func need(tool string) error {
	if _, err := exec.LookPath(tool); err != nil {
		return fmt.Errorf("%w: %s is not installed", errSkip, tool)
	}
	return nil
}

// children are the jobs that a suite can run in a process of their own.
var children = map[string]func(args []string) error{}

const childVariable = "BITSTORE_BENCH_CHILD"

// child returns a command that runs one of the children.
func child(job string, args ...string) *exec.Cmd {
	self, _ := os.Executable()
	cmd := exec.Command(self, args...)
	cmd.Env = append(os.Environ(), childVariable+"="+job)
	cmd.Stderr = os.Stderr
	return cmd
}

// runChild runs the job that this process was started for, if any.
func runChild() bool {
	job, ok := children[os.Getenv(childVariable)]
	if !ok {
		return false
	}
	if err := job(os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
	return true
}
