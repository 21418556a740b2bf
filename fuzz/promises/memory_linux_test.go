package promises

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/fuzz/internal/kinds"
	"github.com/bitstore/bitstore/mmbits"
)

// mappingOf returns the bytes of this process's only mapping of path that are
// mapped in, and whether it has readahead turned off.
func mappingOf(t *testing.T, path string) (resident uint64, random bool) {
	t.Helper()
	_, entry, ok := strings.Cut(string(read(t, "/proc/self/smaps")), "/"+filepath.Base(path)+"\n")
	if !ok {
		t.Fatalf("%s is not mapped", path)
	}
	field := func(name string) string {
		_, rest, _ := strings.Cut(entry, name+":")
		value, _, _ := strings.Cut(rest, "\n")
		return value
	}
	_, err := fmt.Sscan(field("Rss"), &resident)
	check(t, err)
	return resident << 10, slices.Contains(strings.Fields(field("VmFlags")), "rr")
}

// needAdvice skips the test where the system drops advice on a mapping, as qemu-user does.
func needAdvice(t *testing.T) {
	file, err := os.Create(filepath.Join(t.TempDir(), "advised"))
	check(t, err)
	defer file.Close()
	data, err := unix.Mmap(int(file.Fd()), 0, 4096, unix.PROT_READ, unix.MAP_SHARED)
	check(t, err)
	defer func() { check(t, unix.Munmap(data)) }()
	check(t, unix.Madvise(data, unix.MADV_RANDOM))
	if _, random := mappingOf(t, file.Name()); !random {
		t.Skip("this system ignores madvise")
	}
}

func TestOptionsOfAccessReachTheSystem(t *testing.T) {
	needAdvice(t)
	for name, o := range map[string]struct{ preload, random, ahead kinds.Option }{
		"bloom":  {bloomfile.Preload(), bloomfile.RandomAccess(), bloomfile.ReadAhead()},
		"bitmap": {mmbits.Preload(), mmbits.RandomAccess(), mmbits.ReadAhead()},
	} {
		k, dir := kinds.Named(name), t.TempDir()
		dense, sparse := filepath.Join(dir, "dense.bits"), filepath.Join(dir, "sparse.bits")
		check(t, k.Build(dense, large, kinds.Keys(0, 20_000)))
		check(t, k.Build(sparse, kinds.Shape{Bytes: large.Bytes, Sparse: true}, subjectKeys))
		want := func(what, path string, o kinds.Option, loaded, random bool) {
			f := open(t, k, path, o)
			defer f.Close()
			if resident, got := mappingOf(t, path); resident >= large.Bytes != loaded || got != random {
				t.Errorf("%s, %s: %d bytes are mapped in, and readahead is off: %v", name, what, resident, got)
			}
		}
		want("by default", dense, nil, false, false)
		want("Preload", dense, o.preload, true, false)
		want("RandomAccess", dense, o.random, false, true)
		want("sparse, by default", sparse, nil, false, true)
		want("sparse, ReadAhead", sparse, o.ahead, false, false)
	}
}

// Readahead would cache a live file in units of up to 2 MiB, and one write dirties a whole unit.
func TestAScanLeavesWritesCheap(t *testing.T) {
	for name, user := range map[string]int{"by the owner": os.Getuid(), "by a user who may not write": 65534} {
		t.Run(name, func(t *testing.T) {
			if user != os.Getuid() && os.Getuid() != 0 {
				t.Skip("to be another user needs root")
			}
			k, path := kinds.Named("bitmap"), filepath.Join(t.TempDir(), "f.bits")
			check(t, create(t, k, path, kinds.Shape{Bytes: 16 << 20, Perm: 0o644}, kinds.Keys(0, 50_000)).Close())
			pages := unwritten(t, path, 0)
			file, err := os.Open(path)
			check(t, err)
			defer file.Close()
			check(t, unix.Fadvise(int(file.Fd()), 0, 0, unix.FADV_DONTNEED))

			reader := open(t, k, path)
			runtime.LockOSThread() // The user is the thread's own, and a scan asks for pages on its caller's.
			defer runtime.UnlockOSThread()
			check(t, unix.Setfsuid(user))
			_, err = reader.Stats()
			check(t, unix.Setfsuid(os.Getuid()))
			check(t, err)

			const writes = 20
			add(t, open(t, k, path, writable), kinds.Keys(50_000, writes))
			if n := pages(); n > 4*writes {
				t.Errorf("%d writes dirtied %d pages", writes, n)
			}
		})
	}
}
