//go:build long

package promises

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/bitstore/bitstore/fuzz/internal/kinds"
)

const diskSize = 24 << 20

// mount runs mount(8) onto a new folder, and returns the path of a file there.
func mount(t *testing.T, args ...string) string {
	if os.Getuid() != 0 {
		t.Skip("mounting needs root")
	}
	path, err := tryMount(t, args...)
	if err != nil {
		t.Skipf("mounting is refused: %v", err)
	}
	return path
}

func tryMount(t *testing.T, args ...string) (string, error) {
	dir := t.TempDir()
	if out, err := exec.Command("mount", append(args, dir)...).CombinedOutput(); err != nil {
		return "", fmt.Errorf("%w: %s", err, out)
	}
	t.Cleanup(func() { check(t, unix.Unmount(dir, unix.MNT_DETACH)) })
	_ = os.Remove(filepath.Join(dir, "lost+found"))
	return filepath.Join(dir, "f.bits"), nil
}

func tmpfs(t *testing.T) string {
	return mount(t, "-t", "tmpfs", "-o", fmt.Sprint("size=", diskSize), "tmpfs")
}

// ext4 makes a file system in the file image, and mounts it.
func ext4(t *testing.T, image string) string {
	if out, err := exec.Command("mkfs.ext4", "-q", "-m", "0", "-b", "4096", image, fmt.Sprint(diskSize>>10, "k")).CombinedOutput(); err != nil {
		t.Skipf("mkfs.ext4: %v: %s", err, out)
	}
	return mount(t, "-o", "loop", image)
}

// eachDisk runs test for each kind, on small disks of its own.
func eachDisk(t *testing.T, applies func(kinds.Kind) bool, test func(t *testing.T, k kinds.Kind, path string)) {
	t.Run("tmpfs", func(t *testing.T) {
		eachKindThat(t, applies, func(t *testing.T, k kinds.Kind, _ string) { test(t, k, tmpfs(t)) })
	})
	t.Run("ext4", func(t *testing.T) {
		eachKindThat(t, applies, func(t *testing.T, k kinds.Kind, _ string) { test(t, k, ext4(t, scratch(t))) })
	})
}

// fill takes all the room that is left beside path, until free is called.
func fill(t *testing.T, path string) (free func()) {
	file, err := os.Create(path + ".filler")
	check(t, err)
	for range 2 { // The first sync may give back what was only set aside.
		for err = nil; err == nil; {
			_, err = file.Write(make([]byte, 4096))
		}
		wantError(t, "filling the disk", err, unix.ENOSPC)
		_ = file.Sync()
	}
	check(t, file.Close())
	return func() { check(t, os.Remove(file.Name())); unix.Sync() }
}

func wantNoSpace(t *testing.T, what string, err error) {
	t.Helper()
	if wantError(t, what, err, unix.ENOSPC); !strings.Contains(err.Error(), "space") || !strings.Contains(err.Error(), "f.bits: ") {
		t.Errorf("%s: %q must name the path and mention space", what, err)
	}
}

var tooLarge = kinds.Shape{Bytes: 64 << 20}

func TestFullDiskRefusesAtOnce(t *testing.T) {
	bothTemps(t, func(t *testing.T) {
		eachDisk(t, isLive, func(t *testing.T, k kinds.Kind, path string) {
			_, err := k.Create(path, tooLarge)
			if wantNoSpace(t, "create", err); exists(path) {
				t.Error("a file was left")
			}
			wantAlone(t, path)
		})
		eachDisk(t, seals, func(t *testing.T, k kinds.Kind, path string) {
			check(t, k.Build(path, large, subjectKeys))
			before := read(t, path)
			err := k.Build(path, tooLarge, nil)
			if hasBuilder(k) {
				_, err = k.NewBuilder(path, tooLarge)
			}
			wantNoSpace(t, "starting a build", err)
			wantNoSpace(t, "a sparse build", k.Build(path, kinds.Shape{Bytes: tooLarge.Bytes, Sparse: true}, kinds.Keys(0, 100_000)))
			wantNoSpace(t, "a sparse build in little memory", k.Build(path, kinds.Shape{Bytes: tooLarge.Bytes, Sparse: true, Memory: 1 << 20}, kinds.Keys(0, 100_000)))
			free := fill(t, path)
			if k.Live {
				wantNoSpace(t, "unseal", k.Unseal(path))
			}
			if free(); !bytes.Equal(read(t, path), before) {
				t.Error("a failure changed the file")
			}
			wantAlone(t, path)
		})
	})
}

func TestFullDiskSparesAReservedFile(t *testing.T) {
	eachDisk(t, isLive, func(t *testing.T, k kinds.Kind, path string) {
		f, keys := create(t, k, path, large, nil), kinds.Keys(0, 20_000)
		fill(t, path)
		add(t, f, keys)
		if check(t, f.Sync()); k.Seals {
			check(t, f.Seal())
		}
		wantSound(t, k, path, keys)
	})
}

func TestFullDiskUnderASparseFile(t *testing.T) {
	eachDisk(t, isLive, func(t *testing.T, k kinds.Kind, path string) {
		check(t, create(t, k, path+".dense", large, subjectKeys[:5]).Close())
		writeSparse(t, path, read(t, path+".dense"))
		check(t, os.Remove(path+".dense"))
		writeUntilFull(t, open(t, k, path, writable), path)
		check(t, os.Remove(path))
		writeUntilFull(t, create(t, k, path, kinds.Shape{Bytes: large.Bytes, Sparse: true}, subjectKeys[:5]), path)
	})
}

func writeUntilFull(t *testing.T, f kinds.File, path string) {
	free, key := fill(t, path), 5
	_, err := f.Add(key)
	for ; err == nil && key < 5000; _, err = f.Add(key) {
		key++
	}
	wantNoSpace(t, "Add", err)
	_, err = f.AddMany(kinds.Keys(key, 5000))
	wantNoSpace(t, "AddMany", err)
	wantKeys(t, f, kinds.Keys(0, key))
	free()
	add(t, f, kinds.Keys(key, 5000))
	wantKeys(t, f, kinds.Keys(0, key+5000))
	check(t, f.Close())
}

// Each process reserves a whole file before it learns that another has won.
func TestManyOpenOrCreateWhereOneFileFits(t *testing.T) {
	eachDisk(t, isLive, func(t *testing.T, k kinds.Kind, path string) { stampede(t, k, path, kinds.Shape{Bytes: 16 << 20}) })
}

// On tmpfs, merely reading a hole through a mapping takes a page.
func TestScansDoNotFillASparseFile(t *testing.T) {
	eachKindThat(t, isLive, func(t *testing.T, k kinds.Kind, elsewhere string) {
		path, shape := tmpfs(t), kinds.Shape{Bytes: tooLarge.Bytes, Sparse: true}
		f, twin := create(t, k, path, shape, subjectKeys), create(t, k, elsewhere, shape, nil)
		blocks := func() int64 {
			var s unix.Stat_t
			check(t, unix.Stat(path, &s))
			return s.Blocks
		}
		before, out := blocks(), scratch(t)
		for _, sealed := range []bool{false, true} {
			for _, c := range callsOn(f, twin, out, false) {
				_, err := c.Do()
				if strings.HasPrefix(c.Name, "Next") { // These start as a lookup does, within two pages.
					before = min(blocks(), before+16)
				}
				if err != nil || blocks() > before {
					t.Fatalf("%s (sealed: %v) took the file from %d to %d blocks: %v", c.Name, sealed, before, blocks(), err)
				}
			}
			if !k.Seals {
				return
			}
			check(t, f.Seal())
		}
		if check(t, k.Unseal(path)); blocks() > before {
			t.Errorf("the unsealed copy has %d blocks, not %d", blocks(), before)
		}
	})
}

func TestReadOnlyMountServesReads(t *testing.T) {
	eachKind(t, func(t *testing.T, k kinds.Kind, path string) {
		s := newStage(t, k, path, large)
		readOnly := mount(t, "-o", "bind,ro", filepath.Dir(path))
		for _, data := range s.files {
			write(t, path, data)
			s.subjectOn(t, open(t, k, readOnly, verified), false).wantAll(nil)
			_, err := k.Open(readOnly, writable)
			if k.Live {
				_, err = k.OpenOrCreate(readOnly, large)
			}
			wantError(t, "opening to write", err, unix.EROFS)
			wantError(t, "build", replacer(k).Build(readOnly, large, nil), unix.EROFS)
		}
	})
}

// The image of a mounted disk holds what has reached that disk, and nothing else.
func TestPowerCutOnARealFileSystem(t *testing.T) {
	bothTemps(t, func(t *testing.T) {
		eachKind(t, func(t *testing.T, k kinds.Kind, _ string) {
			image := scratch(t)
			path, cuts := ext4(t, image), 0
			afterCut := func(keys []int) kinds.Stats {
				t.Helper()
				cuts++
				writeSparse(t, fmt.Sprint(image, cuts), read(t, image))
				copied, err := tryMount(t, "-o", "loop", fmt.Sprint(image, cuts))
				check(t, err)
				return wantSound(t, k, copied, keys)
			}
			if k.Live {
				f := create(t, k, path, growing, nil)
				afterCut(nil)
				add(t, f, kinds.Keys(0, 5000))
				check(t, f.Sync())
				add(t, f, kinds.Keys(5000, 5000))
				afterCut(kinds.Keys(0, 5000))
				if k.Seals {
					if check(t, f.Seal()); !afterCut(kinds.Keys(0, 10_000)).Sealed {
						t.Error("the seal is lost")
					}
				}
			}
			if k.Seals {
				check(t, k.Build(path, small, keysOf(200)))
				afterCut(keysOf(200))
			}
		})
	})
}

// Linux reports a failed write once, and then takes the pages to be on disk.
func TestAFailedSyncIsNeverForgotten(t *testing.T) {
	k, image := kinds.Named("bloom"), tmpfs(t)
	path := ext4(t, image)
	f := create(t, k, path, large, nil)
	// The journal, which is first in the image, must go on working.
	reserveMetadata(t, image)
	free := fill(t, image)
	add(t, f, kinds.Keys(0, 20_000))
	if f.Sync() == nil {
		t.Fatal("Sync succeeded, though the disk had no room for the writes")
	}
	free()
	for what, err := range map[string]error{"Sync": f.Sync(), "Seal": f.Seal(), "Close": f.Close()} {
		if err == nil {
			t.Errorf("%s succeeded, though writes were lost", what)
		}
	}
}

func reserveMetadata(t *testing.T, image string) {
	file, err := os.OpenFile(image, os.O_RDWR, 0)
	check(t, err)
	check(t, errors.Join(unix.Fallocate(int(file.Fd()), 0, 0, 7<<20), file.Close()))
}
