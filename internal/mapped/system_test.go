package mapped

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/bitstore/bitstore/format"
)

// These tests hold each system's files to what the rest of the package expects of them.

func systemFile(t *testing.T, path string, flag int) *os.File {
	t.Helper()
	file, err := openFile(path, flag, 0o666)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { release(file) })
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
	step("a shares", tryLock(a, false), nil)
	step("b shares", tryLock(b, false), nil)
	step("a upgrades beside b", upgradeLock(a), format.ErrBusy)
	if !upgradeKeepsLock {
		step("a shares again", tryLock(a, false), nil)
	}
	step("b unlocks", unlock(b), nil)
	step("b wants it alone beside a", tryLock(b, true), format.ErrBusy)
	step("the reader wants it alone beside a", lockAloneReadOnly(reader), format.ErrBusy)

	step("a upgrades", upgradeLock(a), nil)
	step("b shares while a has it alone", tryLock(b, false), format.ErrBusy)
	_, err := b.WriteAt([]byte{1}, 0)
	step("b writes, since the lock is advisory", err, nil)

	step("a goes back to sharing", tryLock(a, false), nil)
	step("b shares again", tryLock(b, false), nil)
	step("a unlocks", unlock(a), nil)
	step("a unlocks twice", unlock(a), nil)
	step("b upgrades", upgradeLock(b), nil)
	step("b closes", b.Close(), nil)
	step("a has it alone after that", lockPatiently(a, true), nil)
}

func TestSystemRenames(t *testing.T) {
	dir := t.TempDir()
	name := func(s string) string { return filepath.Join(dir, s) }
	first, second := systemFile(t, name("1"), systemCreate), systemFile(t, name("2"), systemCreate)
	if _, err := openFile(name("1"), systemCreate, 0o666); !errors.Is(err, fs.ErrExist) {
		t.Errorf("creating a file twice: %v", err)
	}
	if err := renameNew(name("1"), name("target")); err != nil || isAt(first, name("1")) {
		t.Fatalf("renaming an open file: %v", err)
	}
	if err := renameNew(name("2"), name("target")); !errors.Is(err, fs.ErrExist) || !isAt(second, name("2")) {
		t.Errorf("renaming onto a name that is taken: %v", err)
	}
	if _, err := first.WriteString("first"); err != nil {
		t.Fatal(err)
	}
	if got, err := io.ReadAll(systemFile(t, name("target"), os.O_RDONLY)); string(got) != "first" {
		t.Errorf("the new name holds %q: %v", got, err)
	}
	if err := syncDir(dir); err != nil {
		t.Error(err)
	}
}

func TestSystemReplacesFiles(t *testing.T) {
	for _, perm := range []fs.FileMode{0o666, 0o444} {
		dir := t.TempDir()
		path := filepath.Join(dir, "f")
		// What a killed process leaves where temporary files have names.
		if err := os.WriteFile(tempName(path, 0), nil, 0o666); err != nil {
			t.Fatal(err)
		}
		for i, s := range []Storage{{Perm: perm}, {}} {
			h := format.Header{Kind: format.Bitmap, Keys: format.Decimal, Width: 1, M: uint64(64 + i)}
			d, err := NewDraft(path, h, s)
			if err == nil {
				err = d.Commit()
			}
			if err != nil {
				t.Fatal(err)
			}
		}
		file := systemFile(t, path, os.O_RDONLY)
		if h, err := readHeader(file); err != nil || h.M != 65 {
			t.Errorf("the path holds %d cells, want the second file's 65: %v", h.M, err)
		}
		if info, err := file.Stat(); err != nil || info.Mode().Perm() != perm {
			t.Errorf("the mode is not the old file's %v: %v, %v", perm, info, err)
		}
		if names, _ := filepath.Glob(filepath.Join(dir, "*")); !slices.Equal(names, []string{path}) {
			t.Errorf("the folder holds %q", names)
		}
	}
}

func TestSystemSeesMappedWritesAsData(t *testing.T) {
	const size, at = 8 << 20, 5 << 20
	file := systemFile(t, filepath.Join(t.TempDir(), "f"), systemCreate)
	if err := makeSparse(file, size); err != nil {
		t.Fatal(err)
	}
	data, err := mapShared(file, size, true)
	if err != nil {
		t.Fatal(err)
	}
	data[at] = 1
	if from, to := nextData(file, 0, size); from > at || to <= at {
		t.Errorf("the data is said to be at %d..%d, but is at %d", from, to, at)
	}
	if err := errors.Join(flushMap(data), unmap(data)); err != nil {
		t.Error(err)
	}
}

func TestSystemKnowsItsRoom(t *testing.T) {
	if available, limit := memoryAvailable(), memoryLimit(); available < 1<<20 || available > limit || limit > 1<<50 {
		t.Errorf("%d bytes of memory are available, of %d", available, limit)
	}
	file := systemFile(t, filepath.Join(t.TempDir(), "f"), systemCreate)
	if free, known := freeSpace(file); !known || free == 0 {
		t.Errorf("%d bytes of disk are free; known: %v", free, known)
	}
}
