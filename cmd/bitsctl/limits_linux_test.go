package main

import (
	"errors"
	"fmt"
	"io"
	"math/bits"
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"
	"syscall"
	"testing"
)

// underLimit runs bitsctl in dir after a ulimit command, and returns all that it prints.
func underLimit(t *testing.T, dir, limit string, args ...string) string {
	t.Helper()
	if testing.Short() {
		t.Skip("an emulator would be limited too")
	}
	cmd := exec.CommandContext(t.Context(), "sh", append([]string{"-c", "ulimit " + limit + ` && exec bitsctl "$@"`, "sh"}, args...)...)
	cmd.Dir = dir
	out, _ := cmd.CombinedOutput()
	return string(out)
}

func TestHugeWindowsUnderAMemoryLimit(t *testing.T) {
	if info, ok := debug.ReadBuildInfo(); ok && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		t.Skip("the race detector needs terabytes of address space")
	}
	if bits.UintSize == 32 {
		t.Skip("such windows are refused whatever the limit")
	}
	const (
		zstd2GiB = "\x28\xb5\x2f\xfd\x00\xa8"
		// The stream header, and a block header that asks for 1.5 GiB.
		xzHuge = "\xfd7zXZ\x00\x00\x04\xe6\xd6\xb4\x46" + "\x02\x00\x21\x01\x25\x00\x00\x00\x3b\x78\x7b\x41"
	)
	dir := t.TempDir()
	if out := underLimit(t, dir, "-v 3000000", "create", "f.bits", "--capacity", "10"); out != "" {
		t.Fatal(out)
	}
	for data, want := range map[string]string{
		zstd2GiB + "\x11\x00\x00a\n":                     "0\ta\n",
		zstd2GiB + "\x10\x00\x00a\n" + "\x11\x00\x00a\n": "the zstd data needs more memory",
		xzHuge: "the xz data needs more memory",
	} {
		if err := os.WriteFile(filepath.Join(dir, "in"), []byte(data), 0o600); err != nil {
			t.Fatal(err)
		}
		if out := underLimit(t, dir, "-v 3000000", "count", "f.bits", "in"); !strings.Contains(out, want) || strings.Count(out, "\n") != 1 {
			t.Errorf("%q gives %.300q, want %q", data, out, want)
		}
	}
}

func TestCommonOfMoreInputsThanOpenFiles(t *testing.T) {
	dir, args := t.TempDir(), []string{"common"}
	for i := range 200 {
		args = append(args, fmt.Sprint(i))
		if err := os.WriteFile(filepath.Join(dir, fmt.Sprint(i)), fmt.Appendf(nil, "a\n%d\n", i), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	if out := underLimit(t, dir, "-n 32", args...); out != "a\n" {
		t.Errorf("got %.300q", out)
	}
}

// The first process of a container cannot die of a signal that it sends to itself.
func TestStoppedAsTheFirstProcessOfAContainer(t *testing.T) {
	if testing.Short() {
		t.Skip("an emulator cannot start a process in new namespaces")
	}
	t.Parallel()
	cmd := command(t, t.TempDir(), "dedupe", "f.bits")
	cmd.SysProcAttr = &syscall.SysProcAttr{
		Cloneflags:  syscall.CLONE_NEWUSER | syscall.CLONE_NEWPID,
		UidMappings: []syscall.SysProcIDMap{{HostID: os.Getuid(), Size: 1}},
		GidMappings: []syscall.SysProcIDMap{{HostID: os.Getgid(), Size: 1}},
	}
	in, out := must(cmd.StdinPipe()), must(cmd.StdoutPipe())
	if err := cmd.Start(); err != nil {
		t.Skipf("this system does not allow new namespaces: %v", err)
	}
	must(io.WriteString(in, "a\n"))
	must(out.Read(make([]byte, 2)))
	if err := errors.Join(cmd.Process.Signal(syscall.SIGTERM), cmd.Wait()); cmd.ProcessState.ExitCode() != exitSignal+int(syscall.SIGTERM) {
		t.Errorf("it ended with %v", err)
	}
}

func TestANewBackupIsAsPrivateAsItsFile(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	cmd := exec.CommandContext(t.Context(), "sh", "-ec", `umask 022; bitsctl create f.bits --capacity 10
		chmod 640 f.bits; bitsctl save f.bits a.bits
		chmod 666 f.bits; bitsctl save f.bits b.bits; bitsctl save f.bits a.bits
		stat -c %a a.bits b.bits`)
	cmd.Dir = dir
	if said, err := cmd.CombinedOutput(); string(said) != "640\n644\n" {
		t.Errorf("%q, %v", said, err)
	}
}
