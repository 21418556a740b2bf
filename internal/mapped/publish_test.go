package mapped

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/osfile"
)

func wantOnly(t *testing.T, dir string, want ...string) {
	t.Helper()
	if names, _ := filepath.Glob(filepath.Join(dir, "*")); !slices.Equal(names, want) {
		t.Fatalf("the folder holds %q, want %q", names, want)
	}
}

func TestReplacingKeepsTheModeAndSweeps(t *testing.T) {
	for _, perm := range []fs.FileMode{0o666, 0o444} {
		path := scratchPath(t)
		// What a killed process leaves where temporary files have names.
		check(t, os.WriteFile(tempName(path, 0), nil, 0o666))
		check(t, errors.Join(commit(path, 1, Storage{Perm: perm}), commit(path, 2, Storage{})))
		if f := openBitmap(t, path, Options{}); len(f.Body) != 2 {
			t.Error("the path holds the first file")
		}
		if info, err := os.Stat(path); err != nil || info.Mode().Perm() != perm {
			t.Errorf("the mode is not the old file's %v: %v, %v", perm, info, err)
		}
		wantOnly(t, filepath.Dir(path), path)
	}
}

func TestADraftReplacesAnEmptyFileButNoOther(t *testing.T) {
	path := scratchPath(t)
	check(t, os.WriteFile(path, []byte{'\n'}, 0o600))
	wantError(t, "replacing one byte", commit(path, 1, Storage{}), format.ErrNotBitstore)

	check(t, os.Truncate(path, 0))
	_, err := Create(path, bitmapOf(1), Storage{}, Options{})
	wantError(t, "Create", err, fs.ErrExist)
	d, err := NewDraft(path, bitmapOf(1), Storage{})
	check(t, err)
	check(t, os.WriteFile(path, []byte("written meanwhile"), 0o600))
	wantError(t, "replacing a file that is no longer empty", d.Commit(), format.ErrNotBitstore)

	check(t, errors.Join(os.Truncate(path, 0), commit(path, 1, Storage{})))
	openBitmap(t, path, Options{Verify: true})
}

// A publication is one way to put a file at a path.
type publication struct {
	name    string
	prepare func(path string) error // makes the file that is replaced, if any
	do      func(path string) error
}

func publications() []publication {
	nothing := func(string) error { return nil }
	build := func(words int) func(string) error {
		return func(path string) error { return commit(path, words, Storage{}) }
	}
	export := func(text string) func(string) error {
		return func(path string) error {
			return WritePlain(path, func(w io.Writer) error { _, err := io.WriteString(w, text); return err })
		}
	}
	return []publication{
		{"build", nothing, build(2)},
		{"rebuild", build(1), build(2)},
		{"export", export("old"), export("new")},
		{"unseal", build(1), func(path string) error { _, err := Unseal(path, format.Bitmap); return err }},
		{"create", nothing, func(path string) error {
			f, err := Create(path, bitmapOf(1), Storage{}, Options{})
			if err == nil {
				err = f.Close()
			}
			return err
		}},
	}
}

func eachPublication(t *testing.T, test func(t *testing.T, p publication)) {
	defer NameTemps.Store(false)
	for _, named := range []bool{false, true} {
		NameTemps.Store(named)
		for _, p := range publications() {
			t.Run(fmt.Sprint(p.name, ", named ", named), func(t *testing.T) { test(t, p) })
		}
	}
}

// On Btrfs, a sync of a file that has no name may store nothing.
func TestAFileIsSyncedUnderANameBeforeItIsPublished(t *testing.T) {
	eachPublication(t, func(t *testing.T, p publication) {
		path := scratchPath(t)
		check(t, p.prepare(path))
		synced, published, durable := false, false, false
		restore := osfile.Intercept(func(op osfile.Op, name string) error {
			switch op {
			case osfile.OpWrite:
				synced = false
			case osfile.OpSync:
				_, err := os.Lstat(tempName(path, 0))
				synced = err == nil
			case osfile.OpLink, osfile.OpRenameNew, osfile.OpRenameOver:
				if published = filepath.Base(name) == filepath.Base(path); published && !synced {
					t.Error("the file was published first")
				}
			case osfile.OpSyncDir:
				durable = published
			default:
			}
			return nil
		})
		defer restore()
		if check(t, p.do(path)); !durable {
			t.Error("the folder was not synced afterwards")
		}
	})
}

var errInjected = errors.New("injected failure")

// stateOf describes the file at path, leaving out its random id.
func stateOf(path string) string {
	f, err := Open(path, format.Bitmap, Options{Verify: true})
	if err != nil {
		data, err := os.ReadFile(path)
		return fmt.Sprintf("%q, missing: %v", data, err != nil)
	}
	defer f.Close()
	return fmt.Sprint(f.Body, ", sealed: ", f.Header.Sealed)
}

func TestEveryFailedCallLeavesTheOldFileOrTheNew(t *testing.T) {
	mustBeReported := []osfile.Op{osfile.OpWrite, osfile.OpSync, osfile.OpSyncDir, osfile.OpRenameOver, osfile.OpTruncate, osfile.OpFlushMap}
	eachPublication(t, func(t *testing.T, p publication) {
		path := scratchPath(t)
		check(t, p.prepare(path))
		old, _ := os.ReadFile(path)
		before := stateOf(path)
		calls := callsOf(func() { check(t, p.do(path)) })
		after := stateOf(path)
		for nth := range int64(len(calls)) {
			if _ = os.Remove(path); old != nil {
				check(t, os.WriteFile(path, old, 0o666))
			}
			var count atomic.Int64
			var failed osfile.Op
			restore := osfile.Intercept(func(op osfile.Op, _ string) error {
				if count.Add(1) != nth+1 {
					return nil
				}
				failed = op
				return errInjected
			})
			err := p.do(path)
			restore()
			if got := stateOf(path); got != after && (err == nil || got != before) {
				t.Fatalf("after call %d (%s) failed, with %v, the file is %s", nth, failed, err, got)
			}
			if err != nil || slices.Contains(mustBeReported, failed) {
				wantError(t, fmt.Sprintf("call %d (%s)", nth, failed), err, errInjected)
			}
			_ = os.Remove(path)
			wantOnly(t, filepath.Dir(path))
		}
	})
}
