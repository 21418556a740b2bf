package mmbits

import (
	"bytes"
	"maps"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

var operations = []struct {
	name    string
	publish func(string, Config, ...*Bitmap) error
	count   func(...*Bitmap) (uint64, error)
	merge   func(*Bitmap, ...*Bitmap) error
	keeps   func(inFirst, inNext bool) bool
}{
	{"union", Union, UnionCount, (*Bitmap).UnionWith, func(a, b bool) bool { return a || b }},
	{"intersect", Intersect, IntersectCount, (*Bitmap).IntersectWith, func(a, b bool) bool { return a && b }},
	{"diff", Diff, DiffCount, (*Bitmap).DiffWith, func(a, b bool) bool { return a && !b }},
	{"xor", Xor, XorCount, (*Bitmap).XorWith, func(a, b bool) bool { return a != b }},
}

func fold(keeps func(a, b bool) bool, sets ...set) []int64 {
	result := sets[0]
	for _, next := range sets[1:] {
		before := result
		result = set{}
		for _, v := range append(before.sorted(), next.sorted()...) {
			result.put(v, keeps(before[v], next[v]))
		}
	}
	return result.sorted()
}

// drawInputs makes bitmaps whose ranges differ, and which share values where they can.
func drawInputs(t *rapid.T) (inputs []*Bitmap, models []set) {
	cs := rapid.SliceOfN(configs(600_000), 1, 4).Draw(t, "configs")
	var pool []int64
	for _, c := range cs {
		pool = slices.Concat(pool, rapid.SliceOf(inside(c.Range())).Draw(t, "values"), valuesFrom(stretch(t, c.Range())))
	}
	for _, c := range cs {
		model, skip := set{}, rapid.IntRange(2, 9).Draw(t, "skip")
		for i, v := range pool {
			if i%skip != 1 && c.Range().Contains(v) {
				model[v] = true
			}
		}
		inputs, models = append(inputs, live(t, c, model.sorted()...)), append(models, model)
	}
	return inputs, models
}

func TestCombiningAgainstMaps(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		inputs, models := drawInputs(t)
		for _, op := range operations {
			got(op.count(inputs...)).is(t, uint64(len(fold(op.keeps, models...))))
		}
		for i, b := range inputs {
			got(Equal(inputs[0], b)).is(t, maps.Equal(models[0], models[i]))
			got(b.SubsetOf(inputs[0])).is(t, len(fold(operations[2].keeps, models[i], models[0])) == 0)
		}

		op := operations[rapid.IntRange(0, 3).Draw(t, "operation")]
		want := fold(op.keeps, models...)
		fits := func(r Range) bool { return len(want) == 0 || r.Contains(want[0]) && r.Contains(want[len(want)-1]) }
		ranges := []Config{configs(600_000).Draw(t, "range")}
		if !slices.ContainsFunc(inputs, func(b *Bitmap) bool { return b.values.Min < -1e9 || b.values.Max > 1e9 }) {
			ranges = append(ranges, Config{})
		}
		for _, c := range ranges {
			path := newPath(t)
			if err := op.publish(path, c, inputs...); c.hasRange() && !fits(c.Range()) {
				fails(t, err, ErrOutOfRange, path)
				same(t, folderOf(t, path), nil)
			} else {
				succeed(t, err)
				same(t, collect(t, open(t, path).All()), want)
				got(open(t, path).Count()).is(t, uint64(len(want)))
			}
		}

		if err := op.merge(inputs[0], inputs[1:]...); fits(inputs[0].values) {
			succeed(t, err)
		} else {
			fails(t, err, ErrOutOfRange)
			want = models[0].sorted()
		}
		same(t, collect(t, inputs[0].All()), want)
	})
}

// The model's ranges are too small to be cut into chunks and shared among cores.
func TestCombiningAcrossChunks(t *testing.T) {
	for _, start := range []int64{6_400_000, 6_400_037} {
		const end = 40_000_000
		a, b := live(t, Config{Max: end - 1}), live(t, Config{Min: start, Max: end + 999})
		got(a.SetRange(0, end-1)).must(t)
		got(b.SetRange(start, end+999)).must(t)
		for i, want := range []int64{end + 1000, end - start, start, start + 1000} {
			got(operations[i].count(a, b)).is(t, uint64(want))
		}
		path := newPath(t)
		succeed(t, Xor(path, Config{}, a, b))
		found(open(t, path).NextSet(start-1)).is(t, hit{start - 1, true})
		found(open(t, path).NextSet(start)).is(t, hit{end, true})
		succeed(t, a.DiffWith(b))
		got(a.Count()).is(t, uint64(start))
		s, err := a.Stats()
		got(s.Items, err).is(t, uint64(start))
	}
}

func TestUnionOfPartsHasTheBytesOfOneBuild(t *testing.T) {
	c := Config{Min: 5, Max: 100_000, Keys: IPv4, Labels: map[string]string{"list": "test"}}
	left, right := []int64{5, 70, 70, 99_000}, []int64{70, 100_000}
	path := newPath(t)
	succeed(t, Union(path, Config{}, open(t, build(t, newPath(t), c, left...)), open(t, build(t, newPath(t), c, right...))))
	if !bytes.Equal(contents(t, path), contents(t, build(t, newPath(t), c, slices.Concat(left, right)...))) {
		t.Error("the union differs from one build of all the values")
	}
}

func TestDefaultRanges(t *testing.T) {
	a, b, far := live(t, Config{Min: 1, Max: 7}), live(t, Config{Min: 5, Max: 10}), live(t, Config{Min: 50, Max: 60, Keys: IPv4})
	for _, c := range []struct {
		publish func(string, Config, ...*Bitmap) error
		inputs  []*Bitmap
		want    string
	}{
		{Union, []*Bitmap{b, a}, "1..10"},
		{Xor, []*Bitmap{far, a}, "1..60"},
		{Diff, []*Bitmap{b, a}, "5..10"},
		{Intersect, []*Bitmap{a, b}, "5..7"},
		{Intersect, []*Bitmap{a, far}, "50..60"},
		{Intersect, []*Bitmap{far, a}, "50..60"},
		{Union, []*Bitmap{far}, "0.0.0.50..0.0.0.60"},
	} {
		path := newPath(t)
		succeed(t, c.publish(path, Config{}, c.inputs...))
		got(open(t, path).Range().String(), nil).is(t, c.want)
	}
}

func TestResizingOntoItsOwnPath(t *testing.T) {
	path := build(t, newPath(t), Config{Min: 10, Max: 99}, 20, 90)
	resize := func(c Config) error { return Union(path, c, open(t, path)) }
	fails(t, resize(Config{Min: 10, Max: 89}), ErrOutOfRange, "90 is out of range 10..89")
	for _, c := range []Config{{Min: 20, Max: 90}, {Min: -1000, Max: 1000}} {
		succeed(t, resize(c))
		got(open(t, path).Range(), nil).is(t, c.Range())
		same(t, collect(t, open(t, path).All()), []int64{20, 90})
	}
}

func TestCombiningRefusals(t *testing.T) {
	low := live(t, Config{Min: math.MinInt64, Max: math.MinInt64 + 9})
	high := live(t, Config{Min: math.MaxInt64 - 9, Max: math.MaxInt64})
	path := newPath(t)
	fails(t, Union(path, Config{}, low, high), nil, path, "2^62 bits")
	fails(t, Union(path, Config{}), errNoInputs, path)
	fails(t, got(UnionCount()).err, errNoInputs)
	same(t, folderOf(t, path), nil)
	fails(t, open(t, low.file.Path).UnionWith(high), ErrReadOnly)
	fails(t, Union(low.file.Path, Config{}, low), ErrBusy)
}

func TestOperandThatWasNeverOpenedIsAnError(t *testing.T) {
	b, path := live(t, Config{Max: 9}, 3), newPath(t)
	for _, bad := range []*Bitmap{nil, {}} {
		for _, publish := range []func(string, Config, ...*Bitmap) error{Union, Intersect, Diff, Xor} {
			fails(t, publish(path, Config{}, b, bad), errNotOpened, path)
		}
		for _, count := range []func(...*Bitmap) (uint64, error){UnionCount, IntersectCount, DiffCount, XorCount} {
			fails(t, got(count(bad, b)).err, errNotOpened)
		}
		for _, merge := range []func(...*Bitmap) error{b.UnionWith, b.IntersectWith, b.DiffWith, b.XorWith} {
			fails(t, merge(bad), errNotOpened, b.file.Path)
		}
		fails(t, got(Equal(bad, b)).err, errNotOpened)
		fails(t, got(b.SubsetOf(bad)).err, errNotOpened)
	}
	same(t, folderOf(t, path), nil)
	same(t, collect(t, b.All()), []int64{3})
}

func TestDamageDoesNotPassUnderANewChecksum(t *testing.T) {
	c := Config{Max: 999}
	data := contents(t, build(t, newPath(t), c, 1, 2, 3))
	data[4096] = 0
	damaged, err := OpenBytes(data)
	succeed(t, err)
	b, out := live(t, c, 1), newPath(t)
	for _, err := range []error{Union(out, Config{}, damaged), Diff(out, Config{}, b, damaged), b.UnionWith(damaged), b.IntersectWith(damaged)} {
		fails(t, err, ErrCorrupt)
	}
	same(t, folderOf(t, out), nil)
	got(b.Has(1)).is(t, true)
}
