package bloomfile_test

import (
	"errors"
	"io/fs"
	"os"
	"sync"
	"testing"

	"github.com/bitstore/bitstore/bloomfile"
)

var inMemoryConfigs = map[string]bloomfile.Config{
	"one line": {Capacity: 200_000, FPRate: 0.01},
	"three":    {Capacity: 200_000, FPRate: 1e-6},
	"sparse":   {Capacity: 20_000_000, FPRate: 0.01, Sparse: true},
	"classic":  {Capacity: 5000, FPRate: 0.01, Layout: bloomfile.Classic},
	"ribbon":   {FPRate: 0.01, Layout: bloomfile.Ribbon},
}

func TestInMemoryOutlivesItsFile(t *testing.T) {
	members := keysOf(0, 3000)
	for name, c := range inMemoryConfigs {
		t.Run(name, func(t *testing.T) {
			path := build(t, tempPath(t), c, members, nil)
			f := keep(t, must(bloomfile.Open(path, bloomfile.InMemory())))
			before := must(f.Stats()).Detached
			if check(t, os.Truncate(path, 0)); before || !must(f.Stats()).Detached {
				t.Errorf("Detached went from %v to %v", before, must(f.Stats()).Detached)
			}
			wantAll(t, f, members, true)
			check(t, f.Verify())
			_, err := f.Add(members[0])
			wantError(t, err, bloomfile.ErrReadOnly)
		})
	}
}

func TestInMemoryKeepsTheAllowlist(t *testing.T) {
	members, others := keysOf(0, 3000), keysOf(3000, 6000)
	path := build(t, tempPath(t), bloomfile.Config{Capacity: 3000, FPRate: 0.2, Layout: bloomfile.Classic}, members, others)
	f := keep(t, must(bloomfile.Open(path, bloomfile.InMemory())))
	wantAll(t, f, members, true)
	wantAll(t, f, others, false)
}

func TestInMemoryRefusesDamageAndLiveFiles(t *testing.T) {
	path := build(t, tempPath(t), small, keysOf(0, 100), nil)
	data := must(os.ReadFile(path))
	data[4096+100] ^= 1
	check(t, os.WriteFile(path, data, 0o600))
	_, err := bloomfile.Open(path, bloomfile.InMemory())
	wantError(t, err, bloomfile.ErrCorrupt)

	live := tempPath(t)
	_, err = bloomfile.Create(live, small, bloomfile.InMemory())
	wantError(t, err, fs.ErrInvalid, "InMemory", "sealed")
	check(t, must(bloomfile.Create(live, small)).Close())
	_, err = bloomfile.Open(live, bloomfile.InMemory())
	wantError(t, err, fs.ErrInvalid, "InMemory", "sealed")
}

func TestInMemoryFollows(t *testing.T) {
	old, next := keysOf(0, 100), keysOf(100, 200)
	path := build(t, tempPath(t), small, old, nil)
	reloads := 0
	f := keep(t, must(bloomfile.Follow(path, bloomfile.InMemory(), bloomfile.Accept(func(_, _ bloomfile.Stats) error { reloads++; return nil }))))
	check(t, f.Reload())
	build(t, path, small, next, nil)
	check(t, errors.Join(f.Reload(), f.Reload()))
	check(t, os.Truncate(path, 0))
	if err := f.Reload(); err == nil || reloads != 1 {
		t.Errorf("%d moves, and the empty file gave %v; want one move and an error", reloads, err)
	}
	for _, key := range next {
		if !must(f.Has(key)) {
			t.Fatalf("%s is absent", key)
		}
	}
}

// Close empties the memory under calls that have no guard. None may then say "absent".
func TestCloseRacesUnguardedLookups(t *testing.T) {
	for _, name := range []string{"one line", "three", "ribbon"} {
		key := []byte{7, 0, 0, 0, 0, 0, 0, 0}
		path := build(t, tempPath(t), inMemoryConfigs[name], [][]byte{key}, nil)
		for range 50 {
			f := must(bloomfile.Open(path, bloomfile.InMemory()))
			var started, ended sync.WaitGroup
			for _, has := range []func() (bool, error){func() (bool, error) { return f.Has(key) }, func() (bool, error) { return f.HasUint64(7) }} {
				started.Add(1)
				ended.Go(func() {
					found, err := has()
					for started.Done(); found && err == nil; {
						found, err = has()
					}
					if !errors.Is(err, fs.ErrClosed) {
						t.Errorf("%s: a member gave %v, %v", name, found, err)
					}
				})
			}
			started.Wait()
			check(t, f.Close())
			ended.Wait()
		}
	}
}
