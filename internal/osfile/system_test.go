package osfile

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"testing"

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

const systemCreate = os.O_RDWR | os.O_CREATE | os.O_EXCL

func TestSystemLock(t *testing.T) {
	path := filepath.Join(t.TempDir(), "f")
	a, b, reader := systemFile(t, path, systemCreate), systemFile(t, path, os.O_RDWR), systemFile(t, path, os.O_RDONLY)
	step := func(what string, err, want error) {
		t.Helper()
		if !errors.Is(err, want) {
			t.Fatalf("%s: got %v, want %v", what, err, want)
		}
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
