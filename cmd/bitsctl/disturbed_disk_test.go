package main

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/bitstore/bitstore/internal/osfile"
)

// These tests run commands on a disk that is slow, or that fails.

// disturbDisk runs in the tests' bitsctl. If the working folder has a file named "stall", the first system call of the
// kind that the file names waits until the file is removed. If it has one named "fail", all such calls fail.
func disturbDisk() {
	stalling, _ := os.ReadFile("stall")
	failing, _ := os.ReadFile("fail")
	stall := sync.OnceFunc(func() {
		fmt.Fprintln(os.Stderr, "stalled")
		for exists("stall") {
			time.Sleep(time.Millisecond)
		}
	})
	osfile.Intercept(func(op osfile.Op, _ string) error {
		if op == osfile.Op(failing) {
			return syscall.EIO
		}
		if op == osfile.Op(stalling) {
			stall()
		}
		return nil
	})
}

// startStalled starts bitsctl, and returns once that is waiting in its first op.
func startStalled(t *testing.T, dir string, op osfile.Op, args ...string) (p *process, resume func()) {
	t.Helper()
	stall := filepath.Join(dir, "stall")
	if err := os.WriteFile(stall, []byte(op), 0o600); err != nil {
		t.Fatal(err)
	}
	p = start(t, dir, args...)
	if said, _ := p.errors.ReadString('\n'); said != "stalled\n" {
		t.Fatalf("%v said %q", args, said)
	}
	return p, func() { _ = os.Remove(stall) }
}

// signalTwiceDuringGrowth returns a dedupe that has recorded a part of a batch, and that is still waiting for the disk
// after two signals.
func signalTwiceDuringGrowth(t *testing.T, dir string) (p *process, resume func()) {
	t.Helper()
	succeed(t, dir, "", "create", "f.bits", "--grow", "--capacity", "1", "--fp-rate", "1e-9")
	p, resume = startStalled(t, dir, osfile.OpAllocate, "dedupe", "f.bits", "in")
	p.send(t, syscall.SIGTERM)
	time.Sleep(10 * repeatedSignalGap)
	p.send(t, syscall.SIGTERM)
	if said, _ := p.errors.ReadString('\n'); !strings.Contains(said, "waiting for the disk") {
		t.Fatalf("it said %q", said)
	}
	return p, resume
}

func TestSecondSignalWaitsForAHalfRecordedBatch(t *testing.T) {
	needUnix(t)
	input := numbered("key", 2000)
	dir := folderWithInput(t, input)
	p, resume := signalTwiceDuringGrowth(t, dir)
	resume()
	printed := string(must(io.ReadAll(p.lines)))
	p.diesOf(t, syscall.SIGTERM)
	saved, _ := os.ReadFile(filepath.Join(dir, "f.bits.unprinted"))
	// A write that races the rescue may repeat some lines.
	got := slices.Compact(slices.Sorted(strings.Lines(printed + string(saved) + string(succeed(t, dir, "", "dedupe", "f.bits", "in")))))
	wantSameText(t, strings.Join(got, ""), strings.Join(slices.Sorted(strings.Lines(input)), ""))
}

func TestThirdSignalDoesNotWaitForTheDisk(t *testing.T) {
	needUnix(t)
	p, _ := signalTwiceDuringGrowth(t, folderWithInput(t, numbered("key", 2000)))
	p.send(t, syscall.SIGTERM)
	p.diesOf(t, syscall.SIGTERM)
}

func TestOnceDiesOfASignalThatArrivesWhileItSyncs(t *testing.T) {
	needUnix(t)
	dir := t.TempDir()
	succeed(t, dir, "", "create", "f.bits", "--ttl", "1h")
	for _, program := range []string{"false", "true", "true"} { // It fails, it succeeds, and it is not run.
		p, resume := startStalled(t, dir, osfile.OpSync, "once", "f.bits", "k", "--", program)
		p.send(t, syscall.SIGTERM)
		time.Sleep(10 * repeatedSignalGap)
		resume()
		p.diesOf(t, syscall.SIGTERM)
	}
	wantStatus(t, dir, 0, "present", "has", "f.bits", "k")
}

func TestFailedSyncIsReportedBeforeTheInputEnds(t *testing.T) {
	needUnix(t)
	for _, shape := range []string{"--capacity 10", "--kind bitmap --range 0..9"} {
		dir := t.TempDir()
		succeed(t, dir, "", strings.Fields("create f.bits "+shape)...)
		if err := os.WriteFile(filepath.Join(dir, "fail"), []byte(osfile.OpSync), 0o600); err != nil {
			t.Fatal(err)
		}
		p := start(t, dir, "add", "f.bits", "--sync-every", "10ms")
		if said, _ := p.errors.ReadString('\n'); !strings.Contains(said, "warning") || !strings.Contains(said, syscall.EIO.Error()) {
			t.Errorf("%s: it said %q", shape, said)
		}
		time.Sleep(100 * time.Millisecond)
		_ = p.in.Close()
		if said := p.finish(); p.ProcessState.ExitCode() != exitError || strings.Contains(said, "warning") {
			t.Errorf("%s: %v, and it went on to say %q", shape, p.ProcessState, said)
		}
	}
}
