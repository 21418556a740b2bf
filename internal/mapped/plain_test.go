package mapped_test

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"testing"

	"github.com/bitstore/bitstore/internal/mapped"
)

func TestWritePlain(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "out")
	write := func(path, text string, result error) {
		t.Helper()
		err := mapped.WritePlain(path, func(w io.Writer) error {
			_, err := io.WriteString(w, text)
			return errors.Join(err, result)
		})
		if !errors.Is(err, result) {
			t.Fatalf("got error %v, want %v", err, result)
		}
	}
	expect := func(text string, files int) {
		t.Helper()
		got, _ := os.ReadFile(path)
		if entries, _ := os.ReadDir(dir); string(got) != text || len(entries) != files {
			t.Fatalf("got %q among %v, want %q among %d files", got, entries, text, files)
		}
	}
	write(path, "half", io.ErrShortWrite)
	expect("", 0)
	write(path, "first", nil)
	expect("first", 1)
	write(path, "half", io.ErrShortWrite)
	expect("first", 1)
	write(path, "second", nil)
	expect("second", 1)

	if runtime.GOOS == "windows" {
		return // It has no modes, and its links need privileges.
	}
	link := filepath.Join(dir, "link")
	if err := errors.Join(os.Chmod(path, 0o640), os.Symlink("out", link)); err != nil {
		t.Fatal(err)
	}
	write(link, "third", nil)
	expect("third", 2)
	if info, err := os.Stat(path); err != nil || info.Mode().Perm() != 0o640 {
		t.Errorf("the mode was not kept: %v, %v", info, err)
	}
}
