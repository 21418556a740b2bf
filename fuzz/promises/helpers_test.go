package promises

import (
	"errors"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"testing"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/fuzz/internal/kinds"
)

var (
	tiny    = kinds.Shape{Bytes: 32 << 10}
	small   = kinds.Shape{Bytes: 1 << 20}
	growing = kinds.Shape{Bytes: 1 << 20, Small: true} // as small, but a filter that can grow must do so
	large   = kinds.Shape{Bytes: 4 << 20}              // enough for scans to start goroutines

	writable, verified = bloomfile.Writable(), bloomfile.Verify()
)

// rounds picks how often a test repeats.
func rounds(quick, full int) int {
	switch {
	case long:
		return full
	case testing.Short():
		return (quick + 3) / 4
	}
	return quick
}

func seeded() *rand.Rand { return rand.New(rand.NewPCG(1, 2)) }

// eachKind runs test for each kind, with a path in an empty folder.
func eachKind(t *testing.T, test func(t *testing.T, k kinds.Kind, path string)) {
	eachKindThat(t, func(kinds.Kind) bool { return true }, test)
}

// eachKindThat is eachKind for a promise about something that not all kinds can do.
func eachKindThat(t *testing.T, applies func(kinds.Kind) bool, test func(t *testing.T, k kinds.Kind, path string)) {
	chosen := kinds.All
	if testing.Short() {
		chosen = kinds.Each
	}
	for _, k := range chosen {
		if applies(k) {
			t.Run(k.Name, func(t *testing.T) { test(t, k, filepath.Join(t.TempDir(), "f.bits")) })
		}
	}
}

func isLive(k kinds.Kind) bool       { return k.Live }
func seals(k kinds.Kind) bool        { return k.Seals }
func sealsInPlace(k kinds.Kind) bool { return k.Live && k.Seals }
func hasBuilder(k kinds.Kind) bool   { return k.NewBuilder != nil }

// replacer returns a kind whose Build can replace a file of kind k: k itself, if it seals.
func replacer(k kinds.Kind) kinds.Kind {
	if k.Seals {
		return k
	}
	return kinds.Named("bloom")
}

// put makes a file of keys at path: a live one, if the kind can be so.
func put(t *testing.T, k kinds.Kind, path string, s kinds.Shape, keys []int) {
	t.Helper()
	if k.Live {
		check(t, create(t, k, path, s, keys).Close())
	} else {
		check(t, k.Build(path, s, keys))
	}
}

// openFully opens what put has made, for writing if it is live.
func openFully(t *testing.T, k kinds.Kind, path string) kinds.File {
	t.Helper()
	if k.Live {
		return open(t, k, path, writable)
	}
	return open(t, k, path)
}

func needUnix(t *testing.T, why string) {
	if runtime.GOOS == "windows" {
		t.Skip("on Windows, " + why)
	}
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t *testing.T, what string, err error, causes ...error) {
	t.Helper()
	if !slices.ContainsFunc(causes, func(cause error) bool { return errors.Is(err, cause) }) {
		t.Fatalf("%s: got %v, want one of %q", what, err, causes)
	}
}

// create returns a writer of a new file that has keys.
func create(t *testing.T, k kinds.Kind, path string, s kinds.Shape, keys []int) kinds.File {
	t.Helper()
	f, err := k.Create(path, s)
	check(t, err)
	t.Cleanup(func() { _ = f.Close() })
	add(t, f, keys)
	return f
}

func open(t *testing.T, k kinds.Kind, path string, o ...kinds.Option) kinds.File {
	t.Helper()
	f, err := k.Open(path, o...)
	check(t, err)
	t.Cleanup(func() { _ = f.Close() })
	return f
}

func add(t *testing.T, f kinds.File, keys []int) {
	t.Helper()
	_, err := f.AddMany(keys)
	check(t, err)
}

func counts(t *testing.T, f kinds.File, keys []int) []uint64 {
	t.Helper()
	n, err := f.CountMany(keys)
	check(t, err)
	return n
}

func stats(t *testing.T, f kinds.File) kinds.Stats {
	t.Helper()
	s, err := f.Stats()
	check(t, err)
	return s
}

func wantKeys(t *testing.T, f kinds.File, keys []int) {
	t.Helper()
	if i := slices.Index(counts(t, f, keys), 0); i >= 0 {
		t.Fatalf("key %d is lost", keys[i])
	}
}

// wantSound checks that the file at path opens, verifies and has keys.
func wantSound(t *testing.T, k kinds.Kind, path string, keys []int) kinds.Stats {
	t.Helper()
	f := open(t, k, path, verified)
	defer f.Close()
	wantKeys(t, f, keys)
	return stats(t, f)
}

func read(t *testing.T, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	check(t, err)
	return data
}

// write overwrites the file at path as cp does: it truncates, then writes.
func write(t *testing.T, path string, data []byte) {
	t.Helper()
	check(t, os.WriteFile(path, data, 0o666))
}

// beside returns the names of the other files in the folder of path.
func beside(t *testing.T, path string) (names []string) {
	t.Helper()
	entries, err := os.ReadDir(filepath.Dir(path))
	check(t, err)
	for _, e := range entries {
		if e.Name() != filepath.Base(path) {
			names = append(names, e.Name())
		}
	}
	return names
}

func wantAlone(t *testing.T, path string) {
	t.Helper()
	if names := beside(t, path); len(names) > 0 {
		t.Fatalf("left behind: %q", names)
	}
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}
