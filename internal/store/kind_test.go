package store

import (
	"path/filepath"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/keys"
	"github.com/bitstore/bitstore/mmbits"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

var smallShape = Shape{Filter: bloomfile.Config{Capacity: 1000, FPRate: 1e-6}, Integers: mmbits.Config{Max: 999}}

// shapeFor returns a small shape that chooses k.
func shapeFor(t *testing.T, k *Kind) Shape {
	for _, c := range []bloomfile.Config{{}, {Grow: true}, {Window: time.Hour}, {Layout: bloomfile.Ribbon}} {
		if c.Capacity, c.FPRate = 1000, 1e-6; KindFor(k.Kind, c) == k && (k.chosen == nil || k.chosen(c)) {
			return Shape{c, smallShape.Integers}
		}
	}
	t.Fatalf("no Config chooses %s", k.Noun())
	return Shape{}
}

func parsed(t *testing.T, p keys.Parser, numbers ...int) *keys.Batch {
	t.Helper()
	var texts [][]byte
	for _, n := range numbers {
		texts = append(texts, []byte(strconv.Itoa(n)))
	}
	var b keys.Batch
	check(t, p.Parse(&b, texts, keys.ToStore))
	return &b
}

func opened(t *testing.T, path string, o ...Option) *File {
	t.Helper()
	f, err := Open(path, o...)
	check(t, err)
	t.Cleanup(func() { _ = f.Close() })
	return f
}

func built(t *testing.T, k *Kind, s Shape, numbers ...int) *File {
	t.Helper()
	path := filepath.Join(t.TempDir(), "f.bits")
	b, err := k.NewBuilder(path, s)
	check(t, err)
	defer b.Close()
	check(t, b.Add(parsed(t, b, numbers...)))
	check(t, b.Commit())
	return opened(t, path)
}

func TestEveryKindHasItsRow(t *testing.T) {
	var got []format.Kind
	want := format.Kinds()
	for _, k := range Kinds() {
		if got = append(got, k.Kind); k.Summary == "" || !k.Can(Add) && !k.Can(Build) {
			t.Errorf("%v has no summary, or no way to be made", k.Kind)
		}
	}
	if slices.Sort(got); !slices.Equal(got, want) {
		t.Errorf("the rows are %v, and the kinds %v", got, want)
	}
	for a := Build; a <= Follow; a <<= 1 {
		if usualReasons[a] == "" {
			t.Errorf("ability %#x has no reason", a)
		}
	}
}

// A row says of its kind what is so, no more and no less.
func TestRowsAreTrue(t *testing.T) {
	for _, k := range Kinds() {
		t.Run(k.String(), func(t *testing.T) {
			agree := func(what string, a Ability, did bool) {
				t.Helper()
				if k.Can(a) != did {
					t.Errorf("%s: the row says %v, and the file %v", what, k.Can(a), did)
				}
			}
			path, shape := filepath.Join(t.TempDir(), "f.bits"), shapeFor(t, k)
			b, err := k.NewBuilder(path+".built", shape)
			if agree("build", Build, err == nil); err == nil {
				check(t, b.Close())
			}
			var f *File
			h, err := k.Create(path, shape)
			if agree("create", Add, err == nil); err == nil {
				check(t, h.Close())
				f = opened(t, path, bloomfile.Writable())
				check(t, f.Add(parsed(t, f, 7, 7)))
			} else {
				f = built(t, k, shape, 7, 7)
			}
			if f.Kind != k {
				t.Fatalf("it made %s", f.Kind.Noun())
			}
			batch := parsed(t, f, 7, 8)
			check(t, f.Count(batch))
			if agree("count", Count, batch.Counts[0] == 2); batch.Counts[0] == 0 || batch.Counts[1] != 0 {
				t.Errorf("the counts are %v", batch.Counts)
			}
			agree("remove", Remove, f.Remove(batch) == nil)
			_, lists := f.Handle.(Lister)
			agree("list", List, lists)
			_, flattens := f.Handle.(Flattener)
			agree("flatten", Flatten, flattens)
			if k.operations() != nil {
				_, err = k.operations().combine(&Combination{op: Union, inputs: []*File{f, f}}, path+".union")
			}
			agree("combine", Combine, k.operations() != nil && err == nil)
			agree("seal", Seal, f.Seal() == nil)
		})
	}
}

// Covers must say, before it is written, just what the result then shows.
func TestCovers(t *testing.T) {
	sets := [][]int{nil, {1}, {2}, {1, 2}, {3}, {1, 3}, {1, 2, 3}, {4}}
	for _, k := range Kinds() {
		if !k.Can(Combine) {
			continue
		}
		inputs := []*File{built(t, k, smallShape, 1, 2), built(t, k, smallShape, 2, 3)}
		var olds []*File
		for _, set := range sets {
			olds = append(olds, built(t, k, smallShape, set...))
		}
		for op, result := range map[Op][]int{Union: {1, 2, 3}, Intersect: {2}, Diff: {1}, Xor: {1, 3}} {
			c, err := NewCombination(op, inputs, mmbits.Range{})
			if (op == Diff || op == Xor) && !k.Can(Subtract) {
				if err == nil {
					t.Errorf("%v took %s", k.Kind, op)
				}
				continue
			}
			check(t, err)
			for i, set := range sets {
				want := !slices.ContainsFunc(set, func(n int) bool { return !slices.Contains(result, n) })
				if got, err := c.Covers(olds[i]); got != want || err != nil {
					t.Errorf("%v: the %s covers %v: got %v, %v", k.Kind, op, set, got, err)
				}
			}
		}
	}
}

func TestBetterSize(t *testing.T) {
	for _, c := range []struct {
		layout format.Layout
		bits   uint64
		hashes int
		poor   bool
	}{
		{format.DCSO, 1 << 20, 7, true},
		{format.DCSO, 3 << 20, 7, true},
		{format.DCSO, 1048573, 7, false},
		{format.DCSO, 1 << 20, 1, false},
		{format.Classic, 1 << 20, 7, false},
		{format.Paged, 1 << 20, 7, false},
		{format.Paged, 1, 7, false},
		{format.Guava, 1 << 20, 7, false},
		{format.BitsAndBlooms, 1 << 20, 7, false},
	} {
		config := bloomfile.Config{Layout: c.layout, Bits: c.bits, Hashes: c.hashes}
		advice, poor := BetterSize(config)
		if config.Bits = advice; poor != c.poor {
			t.Errorf("%+v: got %+v, %v", c, advice, poor)
		} else if again, poor := BetterSize(config); poor {
			t.Errorf("%+v: advised %+v, and then %+v", c, advice, again)
		}
	}
}
