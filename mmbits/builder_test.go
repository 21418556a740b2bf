package mmbits

import (
	"bytes"
	"encoding/binary"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func TestBuilderAgainstMap(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := configs(3_000_000).Draw(t, "config")
		c.Width = rapid.SampledFrom([]int{1, 1, 2, 4, 8, 16}).Draw(t, "width")
		start := NewBuilder
		if c.Width > 1 {
			start = NewCountersBuilder
		}
		path := newPath(t)
		b := got(start(path, c)).must(t)
		defer b.Close()
		var all []int64
		for range rapid.IntRange(0, 8).Draw(t, "rounds") {
			first, last := stretch(t, c.Range())
			v := inside(c.Range()).Draw(t, "v")
			succeed(t, b.AddRange(first, last))
			succeed(t, b.Add(v))
			fails(t, b.AddMany([]int64{v, c.Max + 1}), ErrOutOfRange, path)
			fails(t, b.AddRange(c.Min-1, v), ErrOutOfRange, path)
			all = slices.Concat(all, valuesFrom(first, last), []int64{v})
		}
		succeed(t, b.Commit())

		model := countersModel{full: 1<<c.Width - 1, model: map[int64]uint64{}}
		for _, v := range all {
			model.move(v, true)
		}
		var entries []Entry
		if c.Width > 1 {
			counters := got(OpenCounters(path)).must(t)
			closeLater(t, &counters.handle)
			entries = collect(t, counters.All())
		} else {
			for _, v := range collect(t, open(t, path).All()) {
				entries = append(entries, Entry{v, 1})
			}
		}
		same(t, entries, model.entries(1, model.full))

		slices.Reverse(all)
		c.Memory, c.Sparse = 1, !c.Sparse
		if !bytes.Equal(contents(t, path), contents(t, build(t, newPath(t), c, all...))) {
			t.Fatalf("a build in another order, without memory, gives other bytes")
		}
	})
}

func TestBuilderWritesEveryChunkThatItTouched(t *testing.T) {
	const chunk = 1 << 24 // values
	vs := []int64{chunk - 1, 2 * chunk, 4*chunk - 1, 5*chunk - 1, 5 * chunk, 7 * chunk}
	path := newPath(t)
	b := got(NewBuilder(path, Config{Max: 7 * chunk, Sparse: true})).must(t)
	defer b.Close()
	succeed(t, b.AddMany([]int64{vs[0], vs[1], vs[2], vs[5]}))
	succeed(t, b.AddRange(vs[3], vs[4]))
	succeed(t, b.Commit())
	same(t, collect(t, open(t, path).All()), vs)
}

func TestBuilderPublishesOnlyAtCommit(t *testing.T) {
	c := Config{Max: 99}
	path := build(t, newPath(t), c, 1)
	before := contents(t, path)
	b := got(NewBuilder(path, c)).must(t)
	succeed(t, b.Add(2))
	succeed(t, b.Close())
	succeed(t, b.Close())
	for _, err := range []error{b.Add(3), b.AddRange(3, 4), b.Commit()} {
		fails(t, err, fs.ErrClosed, path)
	}
	same(t, folderOf(t, path), []string{"test.bits"})
	same(t, contents(t, path), before)

	succeed(t, os.WriteFile(path, []byte("1\n2\n"), 0o666))
	fails(t, got(NewBuilder(path, c)).err, ErrNotBitstore, path)
}

func TestBadConfigLeavesNothing(t *testing.T) {
	for phrase, c := range map[string]Config{
		"give Min and Max": {},
		"backwards":        {Min: 2, Max: 1},
		"2^62 bits":        {Min: math.MinInt64, Max: math.MaxInt64},
		"width 3":          {Max: 9, Width: 3},
		"width 258":        {Max: 9, Width: 258},
		"IPv4":             {Min: -1, Max: 9, Keys: IPv4},
		"key form":         {Max: 9, Keys: 3},
		"label":            {Max: 9, Labels: map[string]string{"": "x"}},
		"bytes":            {Max: 1 << 60},
	} {
		path := newPath(t)
		for _, err := range []error{got(Create(path, c)).err, got(OpenOrCreateCounters(path, c)).err, got(NewBuilder(path, c)).err} {
			fails(t, err, nil, path, phrase)
		}
		same(t, folderOf(t, path), nil)
	}
}

// These files stand for all that have been shipped: they must never change.
func TestGoldenFiles(t *testing.T) {
	vs := []int64{-3, 60, 61, 62, 62, 96, 96, 96, 96, 96}
	for _, golden := range []struct {
		name  string
		width int
		body  []uint64
	}{
		{"bitmap.bits", 1, []uint64{1 | 1<<63, 1 | 1<<1 | 1<<35}},
		{"counters.bits", 2, []uint64{1, 1 << 62, 1 | 2<<2, 3 << 6}},
	} {
		c := Config{Min: -3, Max: 96, Width: golden.width, Labels: map[string]string{"name": "golden"}}
		want := contents(t, filepath.Join("testdata", golden.name))
		if !bytes.Equal(contents(t, build(t, newPath(t), c, vs...)), want) {
			t.Errorf("a build no longer gives %s", golden.name)
		}
		body, err := binary.Append(nil, binary.LittleEndian, golden.body)
		succeed(t, err)
		same(t, want[4096:len(want)-8], body)
	}
}
