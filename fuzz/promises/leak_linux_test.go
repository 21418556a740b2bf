package promises

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/fuzz/internal/kinds"
)

// huge is far more than the Go runtime maps meanwhile, so that one leaked range shows.
var huge = kinds.Shape{Bytes: 256 << (20 + strconv.IntSize/64*4), Sparse: true}

// addressSpace returns the bytes of all of the process's mappings, and those that are of files in dir.
func addressSpace(t *testing.T, dir string) (all, files uint64) {
	for line := range strings.Lines(string(read(t, "/proc/self/maps"))) {
		var from, to uint64
		_, err := fmt.Sscanf(line, "%x-%x", &from, &to)
		check(t, err)
		if all += to - from; strings.Contains(line, dir) {
			files += to - from
		}
	}
	return all, files
}

func descriptors(dir string) (n int) {
	links, _ := filepath.Glob("/proc/self/fd/*")
	for _, link := range links {
		if target, _ := os.Readlink(link); strings.HasPrefix(target, dir) {
			n++
		}
	}
	return n
}

// wantNoLeak checks that fn leaves no descriptor or mapping of the files beside
// path: at once if it closes them, and else after a collection. By then their
// address ranges must be free as well.
func wantNoLeak(t *testing.T, path string, closes bool, fn func()) {
	dir := filepath.Dir(path)
	// Closed files must ask for collections themselves.
	defer debug.SetGCPercent(debug.SetGCPercent(-1))
	for range 3 {
		runtime.GC()
		time.Sleep(time.Millisecond)
	}
	before, _ := addressSpace(t, dir)
	fn()
	for deadline := time.Now().Add(time.Minute); ; { // A slow disk may keep a goroutine clearing a slot.
		all, files := addressSpace(t, dir)
		open := descriptors(dir)
		if held := files > 0 || open > 0; !held && all < before+huge.Bytes {
			return
		} else if held && closes || time.Now().After(deadline) {
			t.Fatalf("%d descriptors and %d mapped bytes are left; the address space grew by %d", open, files, int64(all-before))
		}
		runtime.GC()
		time.Sleep(5 * time.Millisecond)
	}
}

// putHuge is put of a file that is huge, unless the kind writes all of its body. It keeps no handle.
func putHuge(t *testing.T, k kinds.Kind, path string, keys ...int) {
	if !k.Live {
		check(t, k.Build(path, tiny, keys))
		return
	}
	f, err := k.Create(path, huge)
	check(t, err)
	add(t, f, keys)
	check(t, f.Close())
}

func TestOpensAndClosesLeaveNothing(t *testing.T) {
	eachKind(t, func(t *testing.T, k kinds.Kind, path string) {
		// In all, the long test opens more than the address space holds.
		wantNoLeak(t, path, true, func() {
			putHuge(t, k, path, 1)
			for range rounds(200, 100_000/len(kinds.All)+1) {
				f, err := k.Open(path)
				check(t, err)
				wantKeys(t, f, []int{1})
				check(t, f.Close())
			}
		})
	})
}

func TestFailuresLeaveNothing(t *testing.T) {
	eachKindThat(t, seals, func(t *testing.T, k kinds.Kind, path string) {
		wantNoLeak(t, path, true, func() {
			check(t, k.Build(path, tiny, subjectKeys))
			_, err := k.Open(path, writable)
			wantError(t, "opening a sealed file to write", err, format.ErrSealed)
			if k.Live {
				_, err = k.Create(path, tiny)
				wantError(t, "creating it again", err, os.ErrExist)
			}
			data := read(t, path)
			data[format.HeaderSize]++
			write(t, path, data)
			_, err = k.Open(path, verified)
			wantError(t, "opening a damaged file", err, format.ErrCorrupt)
			if k.Live {
				wantError(t, "unsealing it", k.Unseal(path), format.ErrCorrupt)
			}
			if hasBuilder(k) {
				b, err := k.NewBuilder(path, kinds.Shape{Bytes: large.Bytes, Memory: 1 << 20})
				check(t, err)
				check(t, errors.Join(b.AddMany(subjectKeys), b.Close()))
			}
		})
	})
}

func TestAForgottenHandleIsCollected(t *testing.T) {
	eachKindThat(t, isLive, func(t *testing.T, k kinds.Kind, path string) {
		wantNoLeak(t, path, false, func() {
			_, err := k.Create(path, huge)
			check(t, err)
		})
		check(t, replacer(k).Build(path, tiny, nil)) // Its lock is gone too.
	})
}

func TestFollowerLeavesNothing(t *testing.T) {
	eachKind(t, func(t *testing.T, k kinds.Kind, path string) {
		if k.Follow == nil {
			t.Skip("this kind has no follower")
		}
		publish := func(keys ...int) {
			putHuge(t, k, path+".new", keys...)
			if sealsInPlace(k) {
				f, err := k.Open(path+".new", writable)
				check(t, err)
				check(t, errors.Join(f.Seal(), f.Close()))
			}
			check(t, os.Rename(path+".new", path))
		}
		goroutines := runtime.NumGoroutine()
		wantNoLeak(t, path, true, func() {
			publish(0)
			w, err := k.Follow(path, bloomfile.CheckEvery(time.Millisecond))
			check(t, err)
			defer w.Close()
			defer background(t, 1, func(int) error {
				if found, err := w.Has(0); err != nil || !found {
					return errors.Join(errors.New("a lookup failed during a move"), err)
				}
				return nil
			})()
			for version := 1; version <= rounds(5, 100); version++ {
				publish(0, version)
				check(t, w.Reload())
				found, err := w.Has(version)
				if _, files := addressSpace(t, filepath.Dir(path)); err != nil || !found || files >= 2*huge.Bytes {
					t.Fatalf("version %d: found is %v, %v, with %d bytes mapped", version, found, err, files)
				}
			}
		})
		// One that has been waited for may take a moment more to end.
		for try := 0; runtime.NumGoroutine() > goroutines && strconv.IntSize == 64; try++ {
			if time.Sleep(5 * time.Millisecond); try == 200 {
				t.Fatalf("%d goroutines are left", runtime.NumGoroutine()-goroutines)
			}
		}
	})
}
