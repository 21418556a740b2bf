package mmbits

import (
	"errors"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"pgregory.net/rapid"
)

// tester is what *testing.T and *rapid.T share.
type tester interface {
	Helper()
	Cleanup(func())
	Fatalf(format string, args ...any)
}

func succeed(t tester, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("unexpected error: %v", err)
	}
}

// outcome holds the results of a call until a test says what it expects.
type outcome[T comparable] struct {
	value T
	err   error
}

func got[T comparable](value T, err error) outcome[T] { return outcome[T]{value, err} }

func (o outcome[T]) must(t tester) T {
	t.Helper()
	succeed(t, o.err)
	return o.value
}

func (o outcome[T]) is(t tester, want T) {
	t.Helper()
	if o.must(t) != want {
		t.Fatalf("got %v, want %v", o.value, want)
	}
}

// hit is the result of a search; the zero value is that of finding nothing.
type hit struct {
	v  int64
	ok bool
}

func found(v int64, ok bool, err error) outcome[hit] { return got(hit{v, ok}, err) }

// nth returns the hit for vs[i], if there is one.
func nth(vs []int64, i int) hit {
	if i < 0 || i >= len(vs) {
		return hit{}
	}
	return hit{vs[i], true}
}

// fails checks that err has the given cause, unless that is nil, and says each of phrases.
func fails(t tester, err, cause error, phrases ...string) {
	t.Helper()
	if err == nil || cause != nil && !errors.Is(err, cause) {
		t.Fatalf("got error %v, want one caused by %v", err, cause)
		return
	}
	for _, phrase := range phrases {
		if !strings.Contains(err.Error(), phrase) {
			t.Fatalf("error %q does not say %q", err, phrase)
		}
	}
}

func same[T comparable](t tester, got, want []T) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Fatalf("got %d items, want %d:\n%v\n%v", len(got), len(want), got[:min(len(got), 50)], want[:min(len(want), 50)])
	}
}

// newPath returns a path in an empty folder that lasts as long as the test.
func newPath(t tester) string {
	t.Helper()
	dir := got(os.MkdirTemp("", "mmbits")).must(t)
	t.Cleanup(func() { succeed(t, os.RemoveAll(dir)) })
	return filepath.Join(dir, "test.bits")
}

// folderOf lists what lies beside path, itself included.
func folderOf(t tester, path string) (names []string) {
	t.Helper()
	entries, err := os.ReadDir(filepath.Dir(path))
	succeed(t, err)
	for _, e := range entries {
		names = append(names, e.Name())
	}
	return names
}

func contents(t tester, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	succeed(t, err)
	return data
}

// closeLater ends the test by verifying and closing the file.
func closeLater(t tester, c *handle) {
	t.Cleanup(func() {
		defer c.Close()
		succeed(t, c.Verify())
	})
}

func live(t tester, c Config, vs ...int64) *Bitmap {
	t.Helper()
	b := got(Create(newPath(t), c)).must(t)
	closeLater(t, &b.handle)
	succeed(t, b.SetMany(vs, nil))
	return b
}

func liveCounters(t tester, c Config) *Counters {
	t.Helper()
	counters := got(CreateCounters(newPath(t), c)).must(t)
	closeLater(t, &counters.handle)
	return counters
}

func open(t tester, path string, o ...Option) *Bitmap {
	t.Helper()
	b := got(Open(path, o...)).must(t)
	closeLater(t, &b.handle)
	return b
}

func build(t tester, path string, c Config, vs ...int64) string {
	t.Helper()
	start := NewBuilder
	if c.Width > 1 {
		start = NewCountersBuilder
	}
	b := got(start(path, c)).must(t)
	defer b.Close()
	succeed(t, b.AddMany(vs))
	succeed(t, b.Commit())
	return path
}

func collect[T any](t tester, seq func(func(T, error) bool)) (all []T) {
	t.Helper()
	for v, err := range seq {
		succeed(t, err)
		all = append(all, v)
	}
	return all
}

// A set is the model of a bitmap.
type set map[int64]bool

func (s set) sorted() []int64 { return slices.Sorted(maps.Keys(s)) }

// put makes v present or absent, and reports whether that is a change.
func (s set) put(v int64, present bool) bool {
	was := s[v]
	if delete(s, v); present {
		s[v] = true
	}
	return was != present
}

// configs draws ranges of up to most values, which favour the edges of words,
// of blocks and of int64.
func configs(most int64) *rapid.Generator[Config] {
	sizes := rapid.OneOf(rapid.SampledFrom([]int64{1, 63, 64, 65, 128, 32767, 32768, 32769}), rapid.Int64Range(1, most), rapid.Just(most))
	return rapid.Custom(func(t *rapid.T) Config {
		size := sizes.Draw(t, "size")
		first := rapid.OneOf(
			rapid.SampledFrom([]int64{0, 0, -64, 32768, math.MinInt64, math.MaxInt64 - size + 1}),
			rapid.Int64Range(-most, most),
		).Draw(t, "min")
		return Config{Min: first, Max: first + size - 1, Sparse: rapid.Bool().Draw(t, "sparse")}
	}).Filter(Config.hasRange)
}

// inside draws values of r, often at its ends or beside the edge of a word or block.
func inside(r Range) *rapid.Generator[int64] {
	return rapid.Custom(func(t *rapid.T) int64 {
		last := r.Max - r.Min
		unit := rapid.SampledFrom([]int64{1, 64, 32768}).Draw(t, "unit")
		offset := rapid.Int64Range(0, last/unit).Draw(t, "units")*unit + rapid.Int64Range(-1, 1).Draw(t, "beside")
		if offset = min(max(offset, 0), last); rapid.Bool().Draw(t, "from the top") {
			return r.Max - offset
		}
		return r.Min + offset
	})
}

// anywhere draws values that may also lie outside r.
func anywhere(r Range) *rapid.Generator[int64] {
	return rapid.OneOf(inside(r), inside(r), rapid.SampledFrom([]int64{r.Min - 1, r.Max + 1, math.MinInt64, math.MaxInt64}))
}

// stretch draws the ends of a run within r, short enough for a model.
func stretch(t *rapid.T, r Range) (first, last int64) {
	first = inside(r).Draw(t, "first")
	return first, first + min(rapid.Int64Range(0, 200).Draw(t, "more"), r.Max-first)
}

// valuesFrom lists first to last, where a plain loop could overflow.
func valuesFrom(first, last int64) (vs []int64) {
	for i := range last - first + 1 {
		vs = append(vs, first+i)
	}
	return vs
}
