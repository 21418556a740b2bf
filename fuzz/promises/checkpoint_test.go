package promises

import (
	"bytes"
	"errors"
	"io/fs"
	"os"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/fuzz/internal/kinds"
	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/osfile"
)

func init() {
	roles["restore together"] = restoreTogether
	roles["add and checkpoint"] = addAndCheckpoint
}

func copyOf(path string) string { return path + ".copy" }

// rarely is a Checkpoint that only Sync and Close renew, once it has been made.
func rarely(path string) kinds.Option { return bloomfile.Checkpoint(copyOf(path), time.Hour) }

func openKept(t *testing.T, k kinds.Kind, path string, o kinds.Option) kinds.File {
	t.Helper()
	f, err := k.OpenOrCreate(path, growing, o)
	check(t, err)
	t.Cleanup(func() { _ = f.Close() })
	return f
}

func identity(t *testing.T, path string) uint64 {
	t.Helper()
	h, err := mapped.Peek(path)
	check(t, err)
	return h.ID
}

func TestACheckpointOutlivesItsLiveFile(t *testing.T) {
	eachKindThat(t, isLive, func(t *testing.T, k kinds.Kind, path string) {
		for round := range 3 {
			f := openKept(t, k, path, rarely(path))
			wantKeys(t, f, kinds.Keys(0, 4000*round))
			add(t, f, kinds.Keys(4000*round, 2000))
			check(t, f.Sync())
			if !wantSound(t, k, copyOf(path), kinds.Keys(0, 4000*round+2000)).Sealed {
				t.Fatal("the copy is not sealed")
			}
			add(t, f, kinds.Keys(4000*round+2000, 2000))
			check(t, errors.Join(f.Close(), os.Remove(path)))
		}
		// A copy that is current is not written again, even by a file that was restored from it.
		before, err := osfile.Identify(copyOf(path))
		check(t, err)
		f := openKept(t, k, path, rarely(path))
		check(t, errors.Join(f.Sync(), f.Sync()))
		if after, err := osfile.Identify(copyOf(path)); err != nil || !os.SameFile(before, after) {
			t.Errorf("the copy was replaced, though nothing had changed: %v", err)
		}
		if k.Removes { // This leaves the item count as it was.
			_, err := f.Remove(0)
			add(t, f, kinds.Keys(20_000, 1))
			check(t, errors.Join(err, f.Sync()))
			wantSound(t, k, copyOf(path), kinds.Keys(20_000, 1))
		}
	})
}

func restoreTogether(j job, k kinds.Kind) error {
	awaitRelease()
	f, err := k.OpenOrCreate(j.Path, growing, bloomfile.Checkpoint(copyOf(j.Path), time.Millisecond))
	if err != nil {
		return err
	}
	_, err = f.AddMany(kinds.Keys(j.First, j.N))
	return errors.Join(err, f.Close())
}

func TestManyRestoreOneFile(t *testing.T) {
	eachKindThat(t, isLive, func(t *testing.T, k kinds.Kind, path string) {
		for round := range rounds(2, 20) { // In the first there is no copy yet.
			for _, c := range startTogether(t, 4, func(i int) job {
				return job{Role: "restore together", Kind: k.Name, Path: path, First: 400*round + 100*i, N: 100}
			}) {
				c.finish()
			}
			wantSound(t, k, copyOf(path), kinds.Keys(0, 400*(round+1)))
			check(t, os.Remove(path))
		}
	})
}

// addAndCheckpoint reports how many keys have been synced, for ever.
func addAndCheckpoint(j job, k kinds.Kind) error {
	f, err := k.OpenOrCreate(j.Path, growing, bloomfile.Checkpoint(copyOf(j.Path), time.Millisecond))
	for n := j.First; err == nil; n += 50 {
		report(n)
		_, err = f.AddMany(kinds.Keys(n, 50))
		err = errors.Join(err, f.Sync())
	}
	return err
}

// A power cut takes the live file with it.
func TestKillDuringCheckpointAndRestore(t *testing.T) {
	eachKindThat(t, isLive, func(t *testing.T, k kinds.Kind, path string) {
		random, synced := seeded(), 0
		for range rounds(4, 100) {
			c := start(t, job{Role: "add and checkpoint", Kind: k.Name, Path: path, First: synced})
			time.Sleep(time.Duration(random.IntN(60)) * time.Millisecond)
			synced = max(synced, c.kill())
			_ = os.Remove(path) // The child may not have got as far as making it.
			f := openKept(t, k, path, rarely(path))
			wantKeys(t, f, kinds.Keys(0, synced))
			check(t, errors.Join(f.Close(), os.Remove(path)))
		}
	})
}

func TestAGoodCheckpointIsNeverReplacedByAnotherFile(t *testing.T) {
	needUnix(t, "a file that is open cannot be deleted under Wine")
	eachKindThat(t, isLive, func(t *testing.T, k kinds.Kind, path string) {
		old := openKept(t, k, path, rarely(path))
		add(t, old, kinds.Keys(0, 100))
		check(t, errors.Join(old.Sync(), os.Remove(path)))
		good := identity(t, copyOf(path))
		add(t, old, kinds.Keys(100, 1))
		if err := old.Sync(); !errors.Is(err, bloomfile.ErrChanged) && !errors.Is(err, fs.ErrNotExist) { // FUSE cannot sync a deleted file.
			t.Fatalf("Sync of a deleted file: %v", err)
		}

		check(t, create(t, k, path, growing, nil).Close()) // A program without the option was first after a reboot.
		_, err := k.OpenOrCreate(path, growing, rarely(path))
		wantError(t, "OpenOrCreate", err, bloomfile.ErrIncompatible)
		_, err = k.Open(path, writable, rarely(path))
		wantError(t, "Open", err, bloomfile.ErrIncompatible)
		if _ = old.Close(); identity(t, copyOf(path)) != good {
			t.Fatal("the copy was replaced")
		}

		check(t, os.Remove(path))
		sound := read(t, copyOf(path))
		for _, at := range []int{40, 5000} {
			damaged := bytes.Clone(sound)
			damaged[at] ^= 1
			write(t, copyOf(path), damaged)
			_, err = k.OpenOrCreate(path, growing, rarely(path))
			if wantError(t, "a damaged copy", err, bloomfile.ErrCorrupt); exists(path) {
				t.Fatal("a live file was made")
			}
		}
	})
}

func TestSaveAsWhileOthersWrite(t *testing.T) {
	eachKindThat(t, isLive, func(t *testing.T, k kinds.Kind, path string) {
		writer, reader := create(t, k, path, growing, nil), open(t, k, path)
		var added atomic.Int64
		stop := background(t, 1, func(int) error {
			_, err := writer.AddMany(kinds.Keys(int(added.Load()), 100))
			if err == nil && added.Add(100) >= 100_000 {
				return errDone
			}
			return err
		})
		defer stop()
		for range rounds(4, 40) {
			before := int(added.Load())
			check(t, reader.SaveAs(copyOf(path)))
			wantSound(t, k, copyOf(path), kinds.Keys(0, before))
		}
	})
}

func TestResetEmptiesTheFileForEveryHandle(t *testing.T) {
	eachKindThat(t, isLive, func(t *testing.T, k kinds.Kind, path string) {
		f, other := create(t, k, path, growing, kinds.Keys(0, 5000)), open(t, k, path, writable)
		wantError(t, "a reader's Reset", open(t, k, path).Reset(), bloomfile.ErrReadOnly)
		check(t, other.Reset())
		if s := stats(t, f); s.Items != 0 || s.SetCells != 0 || slices.Max(counts(t, f, kinds.Keys(0, 5000))) != 0 {
			t.Fatalf("after a Reset: %+v", s)
		}
		for round := range rounds(20, 200) {
			stop := background(t, 1, func(int) error { _, err := f.AddMany(kinds.Keys(0, 200)); return err })
			check(t, other.Reset())
			add(t, f, kinds.Keys(round, 200))
			stop()
			wantKeys(t, other, kinds.Keys(round, 200))
		}
		check(t, f.Verify())
	})
}
