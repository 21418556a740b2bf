package main

import (
	"fmt"
	"io"
	"runtime"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"
)

// statusOf runs bitsctl to its end, and returns its exit status and all that it printed.
func statusOf(t *testing.T, dir string, args ...string) (int, string) {
	t.Helper()
	cmd := command(t, dir, args...)
	said, _ := cmd.CombinedOutput()
	return cmd.ProcessState.ExitCode(), string(said)
}

func wantStatus(t *testing.T, dir string, status int, says string, args ...string) {
	t.Helper()
	if got, said := statusOf(t, dir, args...); got != status || !strings.Contains(said, says) || says == "" && said != "" {
		t.Errorf("%v: status %d, %q; want %d, %q", args, got, said, status, says)
	}
}

func TestOnceRecordsOnlyASuccess(t *testing.T) {
	needUnix(t)
	dir := t.TempDir()
	wantStatus(t, dir, 3, "ran", "once", "f.bits", "k", "--", "sh", "-c", "echo ran; exit 3")
	wantStatus(t, dir, exitSignal+9, "", "once", "f.bits", "k", "--", "sh", "-c", "kill -9 $$")
	wantStatus(t, dir, exitNotFound, "no such command", "once", "f.bits", "k", "--", "echo ran")
	wantStatus(t, dir, exitCannotRun, "cannot run", "once", "f.bits", "k", "--", "./f.bits")
	wantStatus(t, dir, 0, "$HOME --ttl", "once", "f.bits", "k", "--", "echo", "$HOME", "--ttl")
	wantStatus(t, dir, 0, "", "once", "f.bits", "k", "--", "echo", "again")
	wantStatus(t, dir, 0, "ran", "once", "--", "f.bits", "-k", "--", "echo", "ran")
	wantStatus(t, dir, 0, "forever", "info", "f.bits")
	wantStatus(t, dir, exitError, "KEY is empty", "once", "f.bits", "", "--", "true")
	wantStatus(t, dir, exitError, "then --", "once", "f.bits", "k", "true")
	wantStatus(t, dir, exitError, "at most 12h", "once", "f.bits", "k", "--lease", "13h", "--", "true")
	succeed(t, dir, "", "create", "plain.bits", "--grow")
	wantStatus(t, dir, exitError, "not a TTL filter", "once", "plain.bits", "k", "--", "true")
}

// holding starts once with a command that has begun, and that runs until its input ends.
func holding(t *testing.T, dir, script string, flags ...string) *process {
	t.Helper()
	p := start(t, dir, slices.Concat([]string{"once", "f.bits", "k"}, flags, []string{"--", "sh", "-c", script + "; echo begun; read line"})...)
	must(p.lines.ReadString('\n'))
	return p
}

func TestOnceKeepsItsLeaseAndForgetsAfterItsTTL(t *testing.T) {
	needUnix(t)
	dir := t.TempDir()
	p := holding(t, dir, "true", "--lease", "2s", "--ttl", "2s")
	time.Sleep(3100 * time.Millisecond)
	wantStatus(t, dir, exitClaimed, "claimed by another", "once", "f.bits", "k", "--", "echo", "twice")
	must(io.WriteString(p.in, "\n"))
	if said := p.finish(); said != "" || !p.ProcessState.Success() {
		t.Fatalf("%v: %s", p.ProcessState, said)
	}
	wantStatus(t, dir, 0, "", "once", "f.bits", "k", "--", "echo", "twice")
	time.Sleep(3 * time.Second)
	wantStatus(t, dir, 0, "later", "once", "f.bits", "k", "--", "echo", "later")
}

func TestOncePassesSignalsOn(t *testing.T) {
	needUnix(t)
	dir := t.TempDir()
	p := holding(t, dir, "trap 'exit 7' TERM")
	p.send(t, syscall.SIGTERM)
	if said := p.finish(); said != "" || p.ProcessState.ExitCode() != 7 {
		t.Errorf("%v: %s", p.ProcessState, said)
	}
	p = holding(t, dir, "true") // The key was released at once.
	p.send(t, syscall.SIGTERM)
	p.diesOf(t, syscall.SIGTERM)
	wantStatus(t, dir, 0, "ran", "once", "f.bits", "k", "--", "echo", "ran")
}

func TestOnceThatIsKilledLosesNoWork(t *testing.T) {
	needUnix(t)
	dir := t.TempDir()
	p := holding(t, dir, "true", "--lease", "1s")
	p.send(t, syscall.SIGKILL)
	if runtime.GOOS == "linux" {
		must(io.ReadAll(p.lines)) // This ends only if the command is stopped too.
	}
	time.Sleep(2 * time.Second)
	wantStatus(t, dir, 0, "ran", "once", "f.bits", "k", "--", "echo", "ran")
}

func TestOnceInManyProcesses(t *testing.T) {
	needUnix(t)
	dir := t.TempDir()
	var all sync.WaitGroup
	for range 8 {
		all.Go(func() {
			for key := range 5 {
				if status, said := statusOf(t, dir, "once", "f.bits", fmt.Sprint(key), "--", "mkdir", fmt.Sprint(key)); status != 0 && status != exitClaimed {
					t.Errorf("status %d: %s", status, said)
				}
			}
		})
	}
	all.Wait()
	wantStatus(t, dir, 0, "present", "has", "f.bits", "0", "1", "2", "3", "4")
}
