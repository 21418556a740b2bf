package osfile

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"testing"
	"time"

	"github.com/bitstore/bitstore/format"
)

// These tests hold each system's files to what package mapped expects of them.

func systemFile(t *testing.T, path string, flag int) *os.File {
	t.Helper()
	file, err := Open(path, flag, 0o666)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { Release(file) })
	return file
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t *testing.T, what string, err, cause error) {
	t.Helper()
	if !errors.Is(err, cause) {
		t.Fatalf("%s: got %v, want %v", what, err, cause)
	}
}

const systemCreate = os.O_RDWR | os.O_CREATE | os.O_EXCL

func TestSystemLock(t *testing.T) {
	path := filepath.Join(t.TempDir(), "f")
	a, b, reader := systemFile(t, path, systemCreate), systemFile(t, path, os.O_RDWR), systemFile(t, path, os.O_RDONLY)
	step := func(what string, err, want error) {
		t.Helper()
		wantError(t, what, err, want)
	}
	step("a shares", TryLock(a, false), nil)
	step("b shares", TryLock(b, false), nil)
	step("a upgrades beside b", UpgradeLock(a), format.ErrBusy)
	if !UpgradeKeepsLock {
		step("a shares again", TryLock(a, false), nil)
	}
	step("b unlocks", Unlock(b), nil)
	step("b wants it alone beside a", TryLock(b, true), format.ErrBusy)
	step("the reader wants it alone beside a", LockAloneReadOnly(reader), format.ErrBusy)

	step("a upgrades", UpgradeLock(a), nil)
	step("b shares while a has it alone", TryLock(b, false), format.ErrBusy)
	_, err := b.WriteAt([]byte{1}, 0)
	step("b writes, since the lock is advisory", err, nil)

	step("a goes back to sharing", TryLock(a, false), nil)
	step("b shares again", TryLock(b, false), nil)
	step("a unlocks", Unlock(a), nil)
	step("a unlocks twice", Unlock(a), nil)
	step("b upgrades", UpgradeLock(b), nil)
	step("b closes", b.Close(), nil)
	step("a has it alone after that", TryLock(a, true), nil)
}

func TestMaintenanceLock(t *testing.T) {
	path := filepath.Join(t.TempDir(), "f")
	a, b := systemFile(t, path, systemCreate), systemFile(t, path, os.O_RDWR)
	ofA, ofB := NewMaintenanceLock(a, path), NewMaintenanceLock(b, path)
	check(t, errors.Join(TryLock(a, false), TryLock(b, false)))
	unlock, err := ofA.Try()
	check(t, err)
	_, err = ofA.Try()
	wantError(t, "another goroutine", err, format.ErrBusy)

	// The writers' lock goes its own way.
	check(t, errors.Join(Unlock(a), UpgradeLock(b)))
	_, err = ofB.Try()
	wantError(t, "another handle", err, format.ErrBusy)
	unlock()
	wantError(t, "the writers' lock", TryLock(a, false), format.ErrBusy)
	unlock, err = ofB.Try()
	check(t, err)
	unlock()
}

const holdVariable = "BITSTORE_TEST_HOLD"

func TestMaintenanceLockDiesWithItsProcess(t *testing.T) {
	if path := os.Getenv(holdVariable); path != "" {
		unlock, err := NewMaintenanceLock(systemFile(t, path, os.O_RDWR), path).Try()
		check(t, err)
		defer unlock()
		fmt.Println("held")
		_, _ = io.Copy(io.Discard, os.Stdin)
		return
	}
	path := filepath.Join(t.TempDir(), "f")
	lock := NewMaintenanceLock(systemFile(t, path, systemCreate), path)
	binary, err := os.Executable()
	check(t, err)
	holder := exec.CommandContext(t.Context(), binary, "-test.run=^"+t.Name()+"$")
	holder.Env = append(os.Environ(), holdVariable+"="+path)
	_, inErr := holder.StdinPipe()
	out, outErr := holder.StdoutPipe()
	check(t, errors.Join(inErr, outErr, holder.Start()))
	if said, err := bufio.NewReader(out).ReadString('\n'); said != "held\n" {
		t.Fatalf("the holder said %q: %v", said, err)
	}
	_, err = lock.Try()
	wantError(t, "while another process has it", err, format.ErrBusy)
	check(t, holder.Process.Kill())
	_ = holder.Wait()
	unlock, err := lock.Try()
	for try := 0; err != nil && try < 500; try++ { // Windows may take a moment.
		time.Sleep(10 * time.Millisecond)
		unlock, err = lock.Try()
	}
	check(t, err)
	unlock()
}

func TestReserve(t *testing.T) {
	const inUse, size = 5000, 2<<20 + 8
	path := filepath.Join(t.TempDir(), "f")
	file := systemFile(t, path, systemCreate)
	check(t, Reserve(file, inUse))
	data, err := Map(file, inUse, true)
	check(t, err)
	want := make([]byte, size)
	copy(want, bytes.Repeat([]byte{7}, inUse))
	copy(data, want)
	check(t, errors.Join(Reserve(file, size), Reserve(file, 100), ExtendSparse(file, 100), FlushMap(data), Unmap(data), Sync(file)))
	if got, err := io.ReadAll(systemFile(t, path, os.O_RDONLY)); !bytes.Equal(got, want) {
		t.Errorf("the file has %d bytes, and not those that were in use followed by zeros: %v", len(got), err)
	}
	// Wine extends a file without blocks, and a file system that we do not know, such as ZFS, may store no zeros.
	if got := Allocated(file); got < size && runtime.GOOS != "windows" && skipsHoles(file, true) {
		t.Errorf("%d of %d bytes have blocks", got, size)
	}
	wantError(t, "more than the disk has", Reserve(file, 1<<60), ErrNoSpace)
}

func TestSystemRenames(t *testing.T) {
	dir := t.TempDir()
	name := func(s string) string { return filepath.Join(dir, s) }
	first, second := systemFile(t, name("1"), systemCreate), systemFile(t, name("2"), systemCreate)
	if _, err := Open(name("1"), systemCreate, 0o666); !errors.Is(err, fs.ErrExist) {
		t.Errorf("creating a file twice: %v", err)
	}
	if err := RenameNew(name("1"), name("target")); err != nil || IsAt(first, name("1")) {
		t.Fatalf("renaming an open file: %v", err)
	}
	if err := RenameNew(name("2"), name("target")); !errors.Is(err, fs.ErrExist) || !IsAt(second, name("2")) {
		t.Errorf("renaming onto a name that is taken: %v", err)
	}
	if _, err := first.WriteString("first"); err != nil {
		t.Fatal(err)
	}
	if got, err := io.ReadAll(systemFile(t, name("target"), os.O_RDONLY)); string(got) != "first" {
		t.Errorf("the new name holds %q: %v", got, err)
	}
	if err := SyncDir(dir); err != nil {
		t.Error(err)
	}
}

func TestSystemSeesMappedWritesAsData(t *testing.T) {
	const size, at = 8 << 20, 5 << 20
	file := systemFile(t, filepath.Join(t.TempDir(), "f"), systemCreate)
	if err := ExtendSparse(file, size); err != nil {
		t.Fatal(err)
	}
	data, err := Map(file, size, true)
	if err != nil {
		t.Fatal(err)
	}
	data[at] = 1
	if from, to := NewHoles(file, false).NextData(0, size); from > at || to <= at {
		t.Errorf("the data is said to be at %d..%d, but is at %d", from, to, at)
	}
	if err := errors.Join(FlushMap(data), Unmap(data)); err != nil {
		t.Error(err)
	}
}

func TestSystemKnowsItsRoom(t *testing.T) {
	if available, limit := MemoryAvailable(), MemoryLimit(); available < 1<<20 || available > limit || limit > 1<<50 {
		t.Errorf("%d bytes of memory are available, of %d", available, limit)
	}
	file := systemFile(t, filepath.Join(t.TempDir(), "f"), systemCreate)
	if free, known := FreeSpace(file); !known || free == 0 {
		t.Errorf("%d bytes of disk are free; known: %v", free, known)
	}
}
