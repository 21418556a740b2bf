package promises

import (
	"bytes"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/fuzz/internal/kinds"
)

var soakFor = flag.Duration("soak", 0, "run TestSoak for this long")

var soakConfig = bloomfile.Config{Window: 2 * time.Second, Capacity: 100_000, FPRate: 1e-12}

func init() { roles["soak"] = soak }

// soak adds and asks about keys of its own for N milliseconds, and holds each answer
// against the time of the key's last add. It reports its calls and the keys that
// lingered, and then what it holds early on and at the end.
func soak(j job, _ kinds.Kind) error {
	f, err := bloomfile.OpenOrCreate(j.Path, soakConfig)
	if err != nil {
		return err
	}
	awaitRelease()
	var (
		added           [20_000]struct{ from, to time.Time } // the last add lies between
		calls, lingered int
		early           []int
	)
	start, length, slice := time.Now(), time.Duration(j.N)*time.Millisecond, soakConfig.Window/2
	for ; time.Since(start) < length; time.Sleep(10 * time.Millisecond) {
		for range 100 {
			i, call := rand.N(len(added)), f.HasUint64
			adds := rand.N(2) == 0
			if adds {
				call = func(key uint64) (bool, error) { isNew, err := f.AddUint64(key); return !isNew, err }
			}
			from := time.Now()
			found, err := call(uint64(j.First)<<32 | uint64(i))
			to, last := time.Now(), added[i]
			switch calls++; {
			case err != nil:
				return err
			case !found && to.Sub(last.from) < soakConfig.Window:
				return fmt.Errorf("a key is absent %v after its add", to.Sub(last.from))
			case found && from.Sub(last.to) > soakConfig.Window+slice:
				lingered++
			}
			if adds {
				added[i].from, added[i].to = from, to
			}
		}
		if early == nil && time.Since(start) > max(length/10, 3*soakConfig.Window) {
			early = holdings()
		}
	}
	for _, n := range slices.Concat([]int{calls, lingered}, early, holdings()) {
		report(n)
	}
	return f.Close()
}

// holdings returns the process's resident KiB, mappings and descriptors.
func holdings() []int {
	var size, resident int
	statm, _ := os.ReadFile("/proc/self/statm")
	_, _ = fmt.Sscan(string(statm), &size, &resident)
	mappings, _ := os.ReadFile("/proc/self/maps")
	descriptors, _ := os.ReadDir("/proc/self/fd")
	return []int{resident * os.Getpagesize() >> 10, bytes.Count(mappings, []byte("\n")), len(descriptors)}
}

// TestSoak runs four processes on one expiring filter, by the system's clock: go test -run Soak -soak 10m -timeout 0 -v
func TestSoak(t *testing.T) {
	length := *soakFor
	if length == 0 && !long {
		t.Skip("it takes ten seconds or more; give -soak, or the tag long")
	}
	path := filepath.Join(t.TempDir(), "f.bits")
	for i, c := range startTogether(t, 4, func(i int) job {
		return job{Role: "soak", Kind: "bloom", Path: path, First: i, N: int(max(length, 10*time.Second).Milliseconds())}
	}) {
		r := c.finish()
		calls, lingered, early, late := r[0], r[1], r[2:5], r[5:]
		t.Logf("process %d: %d calls, %d keys lingered; KiB, mappings and descriptors went from %v to %v", i, calls, lingered, early, late)
		// A key lingers only if the disk takes a whole slice to clear a slot. The Go heap may grow by an arena.
		if lingered > calls/100 || late[0] > early[0]+8<<10 || late[1] > early[1]+16 || late[2] > early[2] {
			t.Error("keys linger, or something leaks")
		}
	}
}
