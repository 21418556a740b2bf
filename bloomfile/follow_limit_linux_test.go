package bloomfile_test

import (
	"fmt"
	"io"
	"os"
	"os/exec"
	"runtime/debug"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/mmbits"
)

type reloader interface {
	io.Closer
	Reload() error
}

// Under "ulimit -v", the addresses of the files that a follower has left behind
// must not pile up. The Go runtime ends the process when it finds none for its heap.
func TestReloadsDoNotUseUpALimitedAddressSpace(t *testing.T) {
	const inChild = "BITSTORE_TEST_ADDRESS_LIMIT"
	if os.Getenv(inChild) == "" { // The limit would apply to every other test too.
		child := exec.CommandContext(t.Context(), os.Args[0], "-test.v", "-test.run=^"+t.Name()+"$")
		child.Env = append(os.Environ(), inChild+"=1", "MALLOC_ARENA_MAX=1")
		switch said, err := child.CombinedOutput(); {
		case err != nil:
			t.Fatalf("%v\n%s", err, said)
		case strings.Contains(string(said), "--- SKIP"):
			t.Skipf("%s", said)
		}
		return
	}

	const fileBytes, reloads = 128 << 20, 12
	var asked, limit syscall.Rlimit
	asked.Cur = addressSpaceInUse(t) + 10*fileBytes
	asked.Max = asked.Cur
	check(t, syscall.Setrlimit(syscall.RLIMIT_AS, &asked))
	if check(t, syscall.Getrlimit(syscall.RLIMIT_AS, &limit)); limit != asked {
		t.Skip("this system ignores the limit, as qemu-user does")
	}
	debug.SetGCPercent(-1) // as in a service that allocates little

	never := bloomfile.CheckEvery(time.Hour)
	buildFilter := func(path string, version int) {
		build(t, path, bloomfile.Config{Bits: 8 * fileBytes, Hashes: 7, Sparse: true}, keysOf(version, version+1), nil)
	}
	buildBitmap := func(path string, version int) {
		b := must(mmbits.NewBuilder(path, mmbits.Config{Max: 8*fileBytes - 1, Sparse: true}))
		defer b.Close()
		check(t, b.Add(int64(version)))
		check(t, b.Commit())
	}
	for name, c := range map[string]struct {
		build  func(path string, version int)
		follow func(path string) reloader
	}{
		"filter":           {buildFilter, func(path string) reloader { return must(bloomfile.Follow(path, never)) }},
		"filter in memory": {buildFilter, func(path string) reloader { return must(bloomfile.Follow(path, never, bloomfile.InMemory())) }},
		"bitmap":           {buildBitmap, func(path string) reloader { return must(mmbits.Follow(path, never)) }},
		"bitmap in memory": {buildBitmap, func(path string) reloader { return must(mmbits.Follow(path, never, mmbits.InMemory())) }},
	} {
		t.Run(name, func(t *testing.T) {
			path := tempPath(t)
			c.build(path, 0)
			w := c.follow(path)
			defer w.Close()
			before := addressSpaceInUse(t)
			for version := 1; version <= reloads; version++ {
				c.build(path, version)
				check(t, w.Reload())
				// The file just left may still be reserved, twice if it was copied, and the heap may have grown.
				if now := addressSpaceInUse(t); now > before+4*fileBytes {
					t.Fatalf("after %d reloads, the address space has grown by %d MiB", version, (now-before)>>20)
				}
			}
		})
	}
}

func addressSpaceInUse(t *testing.T) (bytes uint64) {
	t.Helper()
	var pages uint64
	_, err := fmt.Sscan(string(must(os.ReadFile("/proc/self/statm"))), &pages)
	check(t, err)
	return pages * uint64(os.Getpagesize())
}
