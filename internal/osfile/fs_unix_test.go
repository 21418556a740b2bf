//go:build unix

package osfile

import (
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/bitstore/bitstore/format"
)

// failCalls adds op to the calls that fail, with cause, until the test ends.
func failCalls(t *testing.T, op Op, cause error) {
	others := hook.Load()
	t.Cleanup(Intercept(func(called Op, path string) error {
		if called == op {
			return cause
		} else if others != nil {
			return (*others)(called, path)
		}
		return nil
	}))
}

func TestReserveWhereTheSystemHasNoCallForIt(t *testing.T) {
	failCalls(t, OpAllocate, unix.EOPNOTSUPP)
	TestReserve(t)
	failCalls(t, OpWrite, unix.EDQUOT)
	wantError(t, "writing zeros", Reserve(systemFile(t, filepath.Join(t.TempDir(), "f"), systemCreate), 100), unix.EDQUOT)
}

func TestRenamesWithOnlyLinks(t *testing.T) {
	failCalls(t, OpRenameNew, unix.EINVAL)
	TestSystemRenames(t)
}

func TestRenamesWithoutLinks(t *testing.T) {
	if runtime.GOOS == "freebsd" {
		t.Skip("FreeBSD needs links")
	}
	failCalls(t, OpLink, unix.EPERM)
	TestSystemRenames(t)
}

func TestFolderLock(t *testing.T) {
	path, elsewhere := filepath.Join(t.TempDir(), "f"), t.TempDir()
	link, other := filepath.Join(elsewhere, "link"), filepath.Join(elsewhere, "other")
	a, b := systemFile(t, path, systemCreate), systemFile(t, path, os.O_RDWR)
	check(t, errors.Join(os.Symlink(path, link), flock(a, unix.LOCK_SH), flock(b, unix.LOCK_SH)))
	unlock, err := lockFolderOf(a, path)
	check(t, err)
	_, err = lockFolderOf(b, link)
	wantError(t, "a second holder, through a symbolic link", err, format.ErrBusy)
	unlock()

	refused := func(why string) {
		t.Helper()
		if _, err := lockFolderOf(b, path); err == nil || errors.Is(err, format.ErrBusy) {
			t.Errorf("%s, so a writer there would lock another folder: %v", why, err)
		}
	}
	check(t, os.Link(path, other))
	refused("the file has a name elsewhere")
	check(t, errors.Join(os.Remove(path), os.WriteFile(path, nil, 0o666)))
	refused("the file was moved")
	unlock, err = lockFolderOf(b, other)
	check(t, err)
	unlock()
}
