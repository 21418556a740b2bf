package bloomfile_test

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/bitstore/bitstore/bloomfile"
)

var small = bloomfile.Config{Capacity: 10_000, FPRate: 0.01}

// shapes are Configs that between them take every path: one line, several, and cell by cell.
var shapes = map[string]bloomfile.Config{
	"one line": small,
	"3 lines":  {Capacity: 10_000, FPRate: 1e-8, Seed: 42},
	"classic":  {Capacity: 10_000, FPRate: 0.01, Layout: bloomfile.Classic},
	"folded":   {Capacity: 10_000, FPRate: 0.01, Keys: bloomfile.Upper},
}

func eachShape(t *testing.T, test func(*testing.T, bloomfile.Config)) {
	t.Helper()
	for name, c := range shapes {
		t.Run(name, func(t *testing.T) { test(t, c) })
	}
}

// must returns v. An error here means that the test cannot go on, and the panic shows where.
func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// wantError fails unless err is the target, if there is one, and says all of says.
func wantError(t *testing.T, err, target error, says ...string) {
	t.Helper()
	if err == nil || target != nil && !errors.Is(err, target) {
		t.Fatalf("got %v, want an error that is %v and says %q", err, target, says)
	}
	for _, s := range says {
		if !strings.Contains(err.Error(), s) {
			t.Errorf("%q does not say %q", err, s)
		}
	}
}

func wantEmpty(t *testing.T, dir string) {
	t.Helper()
	if left := must(os.ReadDir(dir)); len(left) > 0 {
		t.Errorf("left behind: %v", left)
	}
}

func tempPath(t testing.TB) string {
	t.Helper()
	return filepath.Join(t.TempDir(), "f.bits")
}

type handle interface {
	Verify() error
	Close() error
}

// keep has the test end by verifying and closing f.
func keep[F handle](t testing.TB, f F) F {
	t.Helper()
	t.Cleanup(func() {
		if err := errors.Join(f.Verify(), f.Close()); err != nil && !errors.Is(err, fs.ErrClosed) {
			t.Error(err)
		}
	})
	return f
}

// keysOf returns the keys "key-from" up to, but without, "key-to".
func keysOf(from, to int) [][]byte {
	keys := make([][]byte, 0, to-from)
	for i := from; i < to; i++ {
		keys = append(keys, fmt.Appendf(nil, "key-%d", i))
	}
	return keys
}

func textsOf(keys [][]byte) (texts []string) {
	for _, key := range keys {
		texts = append(texts, string(key))
	}
	return texts
}

// build publishes keys at path, in a counting filter if c has a Width, and returns path.
func build(t testing.TB, path string, c bloomfile.Config, keys, except [][]byte) string {
	t.Helper()
	start := bloomfile.NewBuilder
	if c.Width > 0 {
		start = bloomfile.NewCountingBuilder
	}
	c.Allowlist = except != nil
	b := must(start(path, c))
	defer func() { check(t, b.Close()) }()
	check(t, b.AddMany(keys))
	if except != nil {
		check(t, b.ExceptMany(except))
	}
	check(t, b.Commit())
	return path
}

func built(t testing.TB, c bloomfile.Config, keys, except [][]byte) *bloomfile.Filter {
	t.Helper()
	return keep(t, must(bloomfile.Open(build(t, tempPath(t), c, keys, except))))
}

type asker interface {
	Has(key []byte) (bool, error)
	HasString(key string) (bool, error)
	HasMany(keys [][]byte, found []bool) error
	HasManyStrings(keys []string, found []bool) error
}

// answers asks about keys in all four ways, which must agree.
func answers(t *testing.T, f asker, keys [][]byte) []bool {
	t.Helper()
	found, byText := make([]bool, len(keys)), make([]bool, len(keys))
	check(t, errors.Join(f.HasMany(keys, found), f.HasManyStrings(textsOf(keys), byText)))
	for i, key := range keys {
		if found[i] != byText[i] || found[i] != must(f.Has(key)) || found[i] != must(f.HasString(string(key))) {
			t.Fatalf("the calls disagree about %q", key)
		}
	}
	return found
}

func wantAll(t *testing.T, f asker, keys [][]byte, want bool) {
	t.Helper()
	if i := slices.Index(answers(t, f, keys), !want); i >= 0 {
		t.Fatalf("Has(%q) = %v", keys[i], !want)
	}
}

func trues(v []bool) (n int) {
	for _, b := range v {
		if b {
			n++
		}
	}
	return n
}

func wantNear(t *testing.T, what string, got, want uint64, within float64) {
	t.Helper()
	if math.Abs(float64(got)-float64(want)) > within {
		t.Errorf("%s is %d, want %d ± %g", what, got, want, within)
	}
}
