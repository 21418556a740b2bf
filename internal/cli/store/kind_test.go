package store

import (
	"path/filepath"
	"slices"
	"strconv"
	"testing"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/cli/keys"
	"github.com/bitstore/bitstore/internal/kind"
	"github.com/bitstore/bitstore/mmbits"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

var smallShape = Shape{Filter: bloomfile.Config{Capacity: 1000, FPRate: 1e-6}, Integers: mmbits.Config{Max: 999}}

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

func TestEveryKindIsDescribed(t *testing.T) {
	for _, k := range Kinds() {
		about := k.About
		if about.Summary == "" || about.Sample == nil || !k.Can(kind.Add) && !k.Can(kind.Build) {
			t.Fatalf("%v has no summary, no sample, or no way to be made", k.Kind)
		}
		if chosen := about.ChosenBy != nil; chosen != (about.Flag != "") || chosen != (about.Choice != "") {
			t.Errorf("%v has only some of ChosenBy, Flag and Choice", k.Kind)
		}
		for _, a := range []kind.Ability{kind.Add, kind.Seal} {
			if !k.Can(a) && about.WhyNot[a] == "" {
				t.Errorf("%v does not say why it lacks ability %#x", k.Kind, a)
			}
		}
	}
}

// A descriptor says of its kind what is so, no more and no less.
func TestDescriptorsAreTrue(t *testing.T) {
	for _, k := range Kinds() {
		t.Run(k.String(), func(t *testing.T) {
			agree := func(what string, a kind.Ability, did bool) {
				t.Helper()
				if k.Can(a) != did {
					t.Errorf("%s: the descriptor says %v, and the file %v", what, k.Can(a), did)
				}
			}
			path, shape := filepath.Join(t.TempDir(), "f.bits"), ShapeOf(k.About.Sample(32<<10))
			b, err := k.NewBuilder(path+".built", shape)
			if agree("build", kind.Build, err == nil); err == nil {
				check(t, b.Close())
			}
			var f *File
			h, err := k.Create(path, shape)
			if agree("create", kind.Add, err == nil); err == nil {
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
			if agree("count", kind.Count, batch.Counts[0] == 2); batch.Counts[0] == 0 || batch.Counts[1] != 0 {
				t.Errorf("the counts are %v", batch.Counts)
			}
			agree("remove", kind.Remove, f.Remove(batch) == nil)
			_, lists := f.Handle.(Lister)
			agree("list", kind.List, lists)
			_, flattens := f.Handle.(Flattener)
			agree("flatten", kind.Flatten, flattens)
			if k.operations() != nil {
				_, err = k.operations().combine(&Combination{op: Union, inputs: []*File{f, f}}, path+".union")
			}
			agree("combine", kind.Combine, k.operations() != nil && err == nil)
			if k.IsFilter() && k.Kind != format.Counting {
				_, err = bloomfile.NewSharding(shape.Filter, 2)
				agree("shard", kind.Shard, err == nil)
				w, err := bloomfile.Follow(f.Path)
				if agree("follow", kind.Follow, err == nil); err == nil {
					check(t, w.Close())
				}
			}
			agree("seal", kind.Seal, f.Seal() == nil)
		})
	}
}

// Covers must say, before it is written, just what the result then shows.
func TestCovers(t *testing.T) {
	sets := [][]int{nil, {1}, {2}, {1, 2}, {3}, {1, 3}, {1, 2, 3}, {4}}
	for _, k := range Kinds() {
		if !k.Can(kind.Combine) {
			continue
		}
		inputs := []*File{built(t, k, smallShape, 1, 2), built(t, k, smallShape, 2, 3)}
		var olds []*File
		for _, set := range sets {
			olds = append(olds, built(t, k, smallShape, set...))
		}
		for op, result := range map[Op][]int{Union: {1, 2, 3}, Intersect: {2}, Diff: {1}, Xor: {1, 3}} {
			c, err := NewCombination(op, inputs, mmbits.Range{})
			if (op == Diff || op == Xor) && !k.Can(kind.Subtract) {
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
