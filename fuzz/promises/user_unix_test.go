//go:build unix

package promises

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/fuzz/internal/kinds"
)

// asUser runs test without the powers of root: if need be, in a child that gives them up.
func asUser(t *testing.T, test func(t *testing.T)) {
	const variable, nobody = "BITSTORE_TEST_AS_USER", 65534
	if os.Getuid() == 0 && os.Getenv(variable) == "" {
		out, err := self(t, variable+"=1", "-test.v", "-test.run=^"+t.Name()+"$").CombinedOutput()
		if err != nil {
			t.Fatalf("%v\n%s", err, out)
		} else if !strings.Contains(string(out), "--- PASS: "+t.Name()+" ") {
			t.Skipf("%s", out)
		}
		return
	}
	if os.Getuid() == 0 {
		const mayWrite = 2
		if err := errors.Join(syscall.Setgid(nobody), syscall.Setuid(nobody), syscall.Access(os.TempDir(), mayWrite)); err != nil {
			t.Skipf("cannot work as an ordinary user: %v", err)
		}
	}
	test(t)
}

func wantMode(t *testing.T, path string, want fs.FileMode) {
	t.Helper()
	info, err := os.Stat(path)
	if check(t, err); info.Mode().Perm() != want {
		t.Errorf("%s has mode %v, want %v", filepath.Base(path), info.Mode().Perm(), want)
	}
}

func TestPermissions(t *testing.T) {
	asUser(t, func(t *testing.T) {
		eachKind(t, func(t *testing.T, k kinds.Kind, path string) {
			put(t, k, path, tiny, subjectKeys)
			dir, keys := filepath.Dir(path), subjectKeys
			check(t, os.Chmod(dir, 0o555))
			defer func() { check(t, os.Chmod(dir, 0o755)) }()

			// Writing and sealing need nothing of the folder.
			if k.Live {
				f, err := k.OpenOrCreate(path, tiny)
				check(t, err)
				keys = append(kinds.Keys(1000, 1), keys...)
				if add(t, f, keys[:1]); k.Seals {
					check(t, f.Seal())
				}
				check(t, f.Close())
				_, err = k.Create(path+".new", tiny)
				wantError(t, "create", err, fs.ErrPermission)
			}
			wantError(t, "build", replacer(k).Build(path, tiny, nil), fs.ErrPermission)
			if sealsInPlace(k) {
				wantError(t, "unseal", k.Unseal(path), fs.ErrPermission)
			}

			check(t, os.Chmod(path, 0o444))
			wantSound(t, k, path, keys)
			_, err := k.Open(path, writable)
			wantError(t, "opening to write", err, fs.ErrPermission)

			// Replacing needs nothing of the file.
			check(t, os.Chmod(dir, 0o755))
			check(t, replacer(k).Build(path, tiny, []int{2000}))
			wantSound(t, replacer(k), path, []int{2000})
			wantMode(t, path, 0o444)
			wantAlone(t, path)
		})
	})
}

func TestBuildsRaceForAReadOnlyFile(t *testing.T) {
	asUser(t, func(t *testing.T) {
		k, path := kinds.Named("bitmap"), filepath.Join(t.TempDir(), "f.bits")
		var wg sync.WaitGroup
		for range 4 {
			wg.Go(func() {
				for range 10 {
					if err := k.Build(path, kinds.Shape{Bytes: tiny.Bytes, Perm: 0o444}, subjectKeys); err != nil {
						t.Error(err)
					}
				}
			})
		}
		wg.Wait()
		wantSound(t, k, path, subjectKeys)
		wantAlone(t, path)
	})
}

// A build that is killed as it publishes leaves a file that has its final mode.
func TestReadOnlyLeftoversAreRemoved(t *testing.T) {
	asUser(t, func(t *testing.T) {
		path := filepath.Join(t.TempDir(), "f.bits")
		for slot := range 5 {
			check(t, os.WriteFile(filepath.Join(filepath.Dir(path), fmt.Sprint(".f.bits.bitstore-tmp", slot)), nil, 0o444))
		}
		check(t, kinds.Named("bitmap").Build(path, tiny, nil))
		wantAlone(t, path)
	})
}

func TestModes(t *testing.T) {
	defer syscall.Umask(syscall.Umask(0o027))
	bothTemps(t, func(t *testing.T) {
		eachKind(t, func(t *testing.T, k kinds.Kind, path string) {
			put(t, k, path, tiny, nil)
			wantMode(t, path, 0o640)
			k = replacer(k)
			check(t, k.Build(path, kinds.Shape{Bytes: tiny.Bytes, Perm: 0o666}, nil))
			wantMode(t, path, 0o666)
			if check(t, os.Chmod(path, 0o604)); k.Live {
				check(t, k.Unseal(path))
			}
			check(t, k.Build(path, tiny, nil))
			wantMode(t, path, 0o604)
		})
	})
}

func TestAPrivateFileIsPrivateWhileUnfinished(t *testing.T) {
	defer syscall.Umask(syscall.Umask(0o022))
	nameTemps(t)
	eachKindThat(t, hasBuilder, func(t *testing.T, k kinds.Kind, path string) {
		for _, perm := range []fs.FileMode{0o600, 0} { // The second build takes the mode of the first.
			b, err := k.NewBuilder(path, kinds.Shape{Bytes: large.Bytes, Perm: perm, Memory: 1 << 20})
			check(t, err)
			names := beside(t, path)
			if len(names) == 0 {
				t.Error("the build has no temporary name")
			}
			for _, name := range names {
				wantMode(t, filepath.Join(filepath.Dir(path), name), 0o600)
			}
			check(t, b.Commit())
		}
	})
}

func TestRootLeavesACheckpointsLockToTheFoldersOwner(t *testing.T) {
	const owner = 65534
	dir := t.TempDir()
	if err := os.Chown(dir, owner, owner); err != nil || os.Getuid() != 0 {
		t.Skip("only root can work in another user's folder")
	}
	check(t, openFilter(t, dir+"/f.bits", growingConfig, bloomfile.Checkpoint(dir+"/copy.bits", time.Hour)).Close())
	info, err := os.Stat(dir + "/.copy.bits.lock")
	if check(t, err); info.Sys().(*syscall.Stat_t).Uid != owner {
		t.Error("the folder's owner can never take the lock")
	}
}
