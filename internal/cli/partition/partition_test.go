package partition

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/bitstore/bitstore/internal/cli/lines"
)

// A sample is the keys of several inputs.
type sample struct {
	name   string
	inputs [][]string
	spills int // the least bytes written to parts with MinMemory, in percent of one input
}

func draw(seed uint64, n int, key func(r *rand.Rand, i int) string) []string {
	r, keys := rand.New(rand.NewPCG(seed, 0)), make([]string, n)
	for i := range keys {
		keys[i] = key(r, i)
	}
	return keys
}

func samples() []sample {
	pad := strings.Repeat("x", 2<<20)
	short := func(r *rand.Rand, _ int) string { return strconv.Itoa(r.IntN(100_000)) }
	wide := func(r *rand.Rand, _ int) string { n := r.IntN(30_000); return pad[:300+n%700] + strconv.Itoa(n) }
	huge := func(r *rand.Rand, _ int) string { n := r.IntN(24); return pad[:len(pad)>>(n%8)] + strconv.Itoa(n) }
	lateFlood := func(r *rand.Rand, i int) string {
		if i < 60_000 {
			return short(r, i)
		}
		return "flood"
	}
	return []sample{
		{"empty", [][]string{{}, {"a"}}, 0},
		{"tiny", [][]string{{"b", "a", "b", "\xff", "ab"}, {"ab", "c", "b", "b", "\xff"}}, 0},
		{"three", [][]string{draw(1, 150_000, short), draw(2, 120_000, short), draw(3, 140_000, short)}, 30},
		{"split again", [][]string{draw(4, 24_000, wide), draw(5, 24_000, wide)}, 120},
		{"keys larger than memory", [][]string{draw(6, 24, huge), draw(7, 24, huge)}, 50},
		{"one key floods a part", [][]string{draw(8, 200_000, lateFlood), draw(9, 200_000, lateFlood)}, 30},
	}
}

func (s sample) write(t *testing.T) (names []string, size int) {
	t.Helper()
	dir := t.TempDir()
	for i, keys := range s.inputs {
		text := strings.Join(keys, "\n")
		names, size = append(names, filepath.Join(dir, strconv.Itoa(i))), len(text)
		if err := os.WriteFile(names[i], []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return names, size
}

func counts(inputs ...[]string) map[string]int {
	m := map[string]int{}
	for _, key := range slices.Concat(inputs...) {
		m[key]++
	}
	return m
}

func (s sample) common() []string {
	m := counts(s.inputs[0])
	for _, keys := range s.inputs[1:] {
		other := counts(keys)
		maps.DeleteFunc(m, func(key string, _ int) bool { return other[key] == 0 })
	}
	return slices.Sorted(maps.Keys(m))
}

func (s sample) top(k int) (rows []string) {
	type row struct {
		key   string
		count int
	}
	var all []row
	for key, count := range counts(s.inputs...) {
		all = append(all, row{key, count})
	}
	slices.SortFunc(all, func(a, b row) int { return cmp.Or(b.count-a.count, strings.Compare(a.key, b.key)) })
	for _, r := range all[:min(k, len(all))] {
		rows = append(rows, fmt.Sprint(r.count, " ", r.key))
	}
	return rows
}

func collect(keys *[]string) func([]byte) error {
	return func(key []byte) error {
		*keys = append(*keys, string(key))
		return nil
	}
}

func runCommon(names []string, o Options) (keys []string, err error) {
	err = Common(names, o, collect(&keys))
	slices.Sort(keys)
	return keys, err
}

func runTop(names []string, k uint64, o Options) (rows []string, err error) {
	err = Top(names, k, o, func(key []byte, count uint64) error {
		rows = append(rows, fmt.Sprint(count, " ", string(key)))
		return nil
	})
	return rows, err
}

func same(t *testing.T, what string, got []string, err error, want []string) {
	t.Helper()
	if err != nil || !slices.Equal(got, want) {
		t.Errorf("%s: got %d lines, %v; want %d\n got %.30q\nwant %.30q", what, len(got), err, len(want), got[:min(len(got), 5)], want[:min(len(want), 5)])
	}
}

func TestAgainstMaps(t *testing.T) {
	for _, s := range samples() {
		t.Run(s.name, func(t *testing.T) {
			names, size := s.write(t)
			common, top := s.common(), s.top(300)
			for _, memory := range []uint64{MinMemory, 128 << 20} {
				var forCommon, forTop Progress
				o := Options{Memory: memory, Input: lines.Options{TempDir: t.TempDir()}, Progress: &forCommon}
				got, err := runCommon(names, o)
				same(t, "common", got, err, common)
				o.Progress = &forTop
				got, err = runTop(names, 300, o)
				same(t, "top", got, err, top)
				for _, written := range []int64{forCommon.Written(), forTop.Written()} {
					if memory == MinMemory && written < int64(size)*int64(s.spills)/100 || memory > MinMemory && written > 0 {
						t.Errorf("with %d bytes of memory, %d bytes of parts for an input of %d", memory, written, size)
					}
				}
				if left, err := os.ReadDir(o.Input.TempDir); err != nil || len(left) > 0 {
					t.Errorf("left behind: %v, %v", left, err)
				}
			}
		})
	}
}

func numbered(from, to int) []string {
	return draw(0, to-from, func(_ *rand.Rand, i int) string { return "https://example.com/" + strconv.Itoa(from+i) })
}

// With no temporary folder to write to, any part would be an error.
func noDisk(t *testing.T) Options {
	t.Helper()
	return Options{Memory: MinMemory, Input: lines.Options{TempDir: filepath.Join(t.TempDir(), "missing")}}
}

func TestScreenKeepsUnlikeInputsOffTheDisk(t *testing.T) {
	s := sample{inputs: [][]string{numbered(0, 100_000), numbered(99_000, 200_000)}}
	names, _ := s.write(t)
	got, err := runCommon(names, noDisk(t))
	same(t, "common", got, err, s.common())
	if _, err := runTop(names, 1, noDisk(t)); err == nil || !strings.Contains(err.Error(), "temporary file in") {
		t.Errorf("top with no temporary folder: %v", err)
	}
}

func TestCommonOfAPipe(t *testing.T) {
	names, _ := sample{inputs: [][]string{{"a", "b", "c", "d"}}}.write(t)
	o := noDisk(t)
	o.Input.Stdin = strings.NewReader("b\nx\nb")
	got, err := runCommon([]string{"-", names[0]}, o)
	same(t, "common", got, err, []string{"b"})
}

func TestApproxMissesNothingAndKnowsItsRate(t *testing.T) {
	const n, others = 800_000, 120_000
	text := func(from, to int) []string {
		return draw(0, to-from, func(_ *rand.Rand, i int) string { return strconv.Itoa(from + i) })
	}
	// The second input is the larger by its repeats of one common key.
	names, _ := sample{inputs: [][]string{text(0, n), append(slices.Repeat([]string{"799999"}, n), text(n-1000, n+others)...)}}.write(t)
	var got []string
	e, err := CommonApprox(names, noDisk(t), collect(&got))
	if err != nil || e.MayRepeat {
		t.Fatal(e, err)
	}
	seen := counts(got)
	for _, key := range text(n-1000, n) {
		if seen[key] != 1 {
			t.Fatalf("%s came %d times", key, seen[key])
		}
	}
	if extra, stated := float64(len(got)-1000), e.Rate*others; extra < 0.9*stated || extra > 1.1*stated {
		t.Errorf("%v extra keys, but the rate stated makes %v", extra, stated)
	}
}

func TestApproxOfThreeWithTooManyToRemember(t *testing.T) {
	s := sample{inputs: [][]string{numbered(0, 50_000), numbered(5000, 60_000), numbered(1000, 70_000)}}
	names, _ := s.write(t)
	var got []string
	e, err := CommonApprox(names, noDisk(t), collect(&got))
	slices.Sort(got)
	same(t, "approx", got, err, s.common())
	if !e.MayRepeat || e.Rate > 2*approxRate {
		t.Errorf("%+v", e)
	}
}

func TestFailures(t *testing.T) {
	names, _ := sample{inputs: [][]string{numbered(0, 50_000), numbered(0, 50_000)}}.write(t)
	small := Options{Memory: MinMemory}
	calls, stop := 0, errors.New("stop")
	err := Common(names, small, func([]byte) error {
		if calls++; calls > 40_000 {
			return stop
		}
		return nil
	})
	if !errors.Is(err, stop) {
		t.Errorf("emit failed, but Common returned %v", err)
	}
	for want, run := range map[string]func() ([]string, error){
		"smaller -n":    func() ([]string, error) { return runTop(names, 1<<62, small) },
		"at least one":  func() ([]string, error) { return runTop(names, 0, small) },
		"at least 1MiB": func() ([]string, error) { return runTop(names, 1, Options{Memory: 100}) },
		"two inputs":    func() ([]string, error) { return runCommon(names[:1], small) },
		"twice":         func() ([]string, error) { return runCommon([]string{"-", "-"}, small) },
		"no field 2": func() ([]string, error) {
			return runCommon(names, Options{Memory: MinMemory, Input: lines.Options{Field: 2}})
		},
	} {
		if got, err := run(); err == nil || !strings.Contains(err.Error(), want) || len(got) > 0 {
			t.Errorf("got %d lines and %v; want none and %q", len(got), err, want)
		}
	}
}
