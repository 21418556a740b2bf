package main

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"
)

// These tests need to hold a running command's pipes, which a script cannot.

// A process is bitsctl, running. It is killed if it hangs, which ends any read of its output.
type process struct {
	*exec.Cmd
	in     io.WriteCloser
	out    io.ReadCloser
	lines  *bufio.Reader
	errors *bufio.Reader
}

func command(t *testing.T, dir string, args ...string) *exec.Cmd {
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	t.Cleanup(cancel)
	cmd := exec.CommandContext(ctx, "bitsctl", args...)
	cmd.Dir = dir
	cmd.Env = append(os.Environ(), "TMPDIR="+dir, "GORACE=atexit_sleep_ms=0")
	return cmd
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func start(t *testing.T, dir string, args ...string) *process {
	t.Helper()
	p := &process{Cmd: command(t, dir, args...)}
	p.in, p.out, p.errors = must(p.StdinPipe()), must(p.StdoutPipe()), bufio.NewReader(must(p.StderrPipe()))
	p.lines = bufio.NewReader(p.out)
	if err := p.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _, _ = p.Process.Kill(), p.Wait() })
	return p
}

// finish waits for the end, and returns the rest of stderr.
func (p *process) finish() string {
	rest := must(io.ReadAll(p.errors))
	_ = p.Wait()
	return string(rest)
}

// succeed runs bitsctl to its end, and returns its output.
func succeed(t *testing.T, dir, input string, args ...string) []byte {
	t.Helper()
	cmd := command(t, dir, args...)
	var stderr bytes.Buffer
	cmd.Stdin, cmd.Stderr = strings.NewReader(input), &stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%v: %v: %s", args, err, &stderr)
	}
	return out
}

func numbered(prefix string, n int) string {
	var b strings.Builder
	for i := range n {
		fmt.Fprintf(&b, "%s%d\n", prefix, i)
	}
	return b.String()
}

func TestSlowPipe(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	succeed(t, dir, "", "create", "f.bits", "--capacity", "1k")
	adder, reader := start(t, dir, "add", "--new", "f.bits"), start(t, dir, "filter", "f.bits")
	deduper := start(t, dir, "dedupe", "seen.bits")
	for _, line := range []string{"a\n", "b\n", "c\n"} {
		for _, p := range []*process{adder, reader, deduper} {
			must(io.WriteString(p.in, line))
			if got, err := p.lines.ReadString('\n'); got != line {
				t.Fatalf("%v gave %q, %v for %q", p.Args, got, err, line)
			}
		}
	}

	for _, args := range [][]string{{"seal", "f.bits"}, {"build", "f.bits"}} {
		if out, _ := command(t, dir, args...).CombinedOutput(); !bytes.Contains(out, []byte("busy")) {
			t.Errorf("%v beside a writer said %q", args, out)
		}
	}

	must(io.WriteString(adder.in, numbered("key", 1500)))
	go func() { _, _ = io.Copy(io.Discard, adder.lines) }()
	if got, err := adder.errors.ReadString('\n'); !strings.Contains(got, "over capacity") {
		t.Errorf("with the pipe still open, stderr had %q, %v", got, err)
	}
}

func TestBadLineEndsIdlePipe(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	succeed(t, dir, "", "create", "f.bits", "--kind", "bitmap", "--range", "1..9")
	p := start(t, dir, "add", "f.bits")
	must(io.WriteString(p.in, "1\nx\n"))
	if got := p.finish(); p.ProcessState.ExitCode() != exitError || !strings.Contains(got, "standard input:2:") {
		t.Errorf("%v, %q", p.ProcessState, got)
	}
}

func TestClosedOutput(t *testing.T) {
	t.Parallel()
	dir, input := t.TempDir(), numbered("", 100_000)
	succeed(t, dir, input, "build", "full.bits", "--kind", "bitmap", "--range", "0..1M")
	for _, args := range [][]string{{"filter", "full.bits"}, {"count", "full.bits"}, {"list", "full.bits"}} {
		p := start(t, dir, args...)
		go func() { _, _ = io.WriteString(p.in, input) }() // The input stays open.
		must(p.lines.ReadString('\n'))
		_ = p.out.Close()
		got := p.finish()
		status := p.ProcessState.Sys().(syscall.WaitStatus)
		if got != "" || status.Signal() != sigpipe && status.ExitStatus() != exitSignal+sigpipe {
			t.Errorf("%v: %v, %q", args, p.ProcessState, got)
		}
	}
}

func TestFullOutput(t *testing.T) {
	t.Parallel()
	full, err := os.OpenFile("/dev/full", os.O_WRONLY, 0)
	if err != nil || runtime.GOOS == "windows" {
		t.Skip("there is no /dev/full")
	}
	defer full.Close()
	dir := t.TempDir()
	succeed(t, dir, "1\n", "build", "f.bits", "--kind", "bitmap", "--range", "1..9")
	for _, args := range [][]string{{"filter", "f.bits"}, {"list", "f.bits"}, {"has", "f.bits", "1"}, {"info", "f.bits"}} {
		cmd := command(t, dir, args...)
		var stderr strings.Builder
		cmd.Stdin, cmd.Stdout, cmd.Stderr = strings.NewReader("1\n"), full, &stderr
		if _ = cmd.Run(); cmd.ProcessState.ExitCode() != exitError || !strings.Contains(stderr.String(), "standard output: no space") {
			t.Errorf("%v: %v, %q", args, cmd.ProcessState, &stderr)
		}
	}
}

func TestWritersShareAPipe(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("its pipes promise no atomic writes")
	}
	t.Parallel()
	const each = 30_000
	dir := t.TempDir()
	succeed(t, dir, "", "create", "f.bits", "--capacity", "1M", "--fp-rate", "1e-9")
	r, w, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer r.Close()
	missing := map[string]bool{}
	for _, prefix := range []string{"https://example.com/", "https://example.org/other/"} {
		cmd := command(t, dir, "add", "--new", "f.bits")
		cmd.Stdin, cmd.Stdout = strings.NewReader(numbered(prefix, each)), w
		for line := range strings.Lines(numbered(prefix, each)) {
			missing[line] = true
		}
		if err := cmd.Start(); err != nil {
			t.Fatal(err)
		}
		defer func() { _ = cmd.Wait() }()
	}
	_ = w.Close()
	// Small reads keep the pipe full, which is when long writes are torn.
	for lines := bufio.NewScanner(r); lines.Scan(); {
		line := lines.Text() + "\n"
		if !missing[line] {
			t.Errorf("printed %q", line)
		}
		delete(missing, line)
	}
	if len(missing) > 0 {
		t.Errorf("%d lines were not printed", len(missing))
	}
}

func TestInterruptLeavesNothing(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("a signal cannot be sent")
	}
	t.Parallel()
	for _, shape := range []string{"--capacity=1M", "--fp-rate=0.1"} {
		dir := t.TempDir()
		p := start(t, dir, "build", "f.bits", shape)
		must(io.WriteString(p.in, numbered("key", 50_000))) // More than a pipe holds, so it is at work.
		if err := p.Process.Signal(syscall.SIGTERM); err != nil {
			t.Fatal(err)
		}
		got := p.finish()
		if left := must(os.ReadDir(dir)); got != "" || len(left) > 0 || p.ProcessState.Sys().(syscall.WaitStatus).Signal() != syscall.SIGTERM {
			t.Errorf("%s: %v, said %q, left %v", shape, p.ProcessState, got, left)
		}
	}
}

func TestNulEndedLines(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	succeed(t, dir, "", "create", "f.bits", "--capacity", "1k")
	for _, step := range [][2]string{{"add --new", "a\nb\x00c\x00"}, {"filter", "a\nb\x00c\x00c\x00"}, {"count", "1\ta\nb\x001\tc\x001\tc\x00"}} {
		if got := succeed(t, dir, "a\nb\x00c\x00c", strings.Fields(step[0]+" -z f.bits")...); string(got) != step[1] {
			t.Errorf("%s printed %q", step[0], got)
		}
	}
	if got := succeed(t, dir, "", "has", "f.bits", "a\nb"); string(got) != "present\ta\\nb\n" {
		t.Errorf("has printed %q", got)
	}
}

func TestWriterOfADetachedFileIsTold(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("a mapped file cannot be replaced")
	}
	t.Parallel()
	for verb, detach := range map[string]func(path string) error{
		"add":    os.Remove,
		"remove": func(path string) error { return os.Rename(path+".new", path) },
	} {
		dir := t.TempDir()
		succeed(t, dir, "", "create", "f.bits", "--kind", "counting", "--capacity", "1k")
		succeed(t, dir, "", "create", "f.bits.new", "--kind", "counting", "--capacity", "1k")
		p := start(t, dir, verb, "f.bits")
		must(io.WriteString(p.in, strings.Repeat("\n", 1<<17))) // More than a pipe holds, so it has the file open.
		if err := errors.Join(detach(filepath.Join(dir, "f.bits")), p.in.Close()); err != nil {
			t.Fatal(err)
		}
		if got := p.finish(); strings.Count(got, "f.bits was deleted, moved or replaced") != 1 || !p.ProcessState.Success() {
			t.Errorf("%s: %v, %q", verb, p.ProcessState, got)
		}
	}
}
