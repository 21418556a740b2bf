package mmbits

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

// bitmapModel runs each call on a bitmap and on a map, for rapid to compare.
type bitmapModel struct {
	b     *Bitmap
	r     Range
	model set
}

func TestBitmapAgainstMap(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := configs(300_000).Draw(t, "config")
		t.Repeat(rapid.StateMachineActions(&bitmapModel{live(t, c), c.Range(), set{}}))
	})
}

func (m *bitmapModel) Check(t *rapid.T) {
	want := m.model.sorted()
	same(t, collect(t, m.b.All()), want)
	got(m.b.Count()).is(t, uint64(len(want)))
	found(m.b.Lowest()).is(t, nth(want, 0))
	found(m.b.Highest()).is(t, nth(want, len(want)-1))
	s, err := m.b.Stats()
	succeed(t, err)
	same(t, []uint64{s.SetBits, s.Items}, []uint64{uint64(len(want)), uint64(len(want))})
}

func (m *bitmapModel) WriteOne(t *rapid.T) {
	v := anywhere(m.r).Draw(t, "v")
	if !m.r.Contains(v) {
		for _, write := range []func(int64) (bool, error){m.b.Set, m.b.Clear, m.b.Flip} {
			fails(t, got(write(v)).err, ErrOutOfRange, m.b.file.Path, m.r.String())
		}
		return
	}
	switch rapid.IntRange(0, 2).Draw(t, "how") {
	case 0:
		got(m.b.Set(v)).is(t, m.model.put(v, true))
	case 1:
		got(m.b.Clear(v)).is(t, m.model.put(v, false))
	default:
		m.model.put(v, !m.model[v])
		got(m.b.Flip(v)).is(t, m.model[v])
	}
}

func (m *bitmapModel) WriteMany(t *rapid.T) {
	vs := rapid.SliceOf(inside(m.r)).Draw(t, "vs")
	vs = slices.Concat(vs, valuesFrom(stretch(t, m.r)), vs)
	write, present := m.b.SetMany, rapid.Bool().Draw(t, "set")
	if !present {
		write = m.b.ClearMany
	}
	fails(t, write(append(slices.Clone(vs), m.r.Max+1), nil), ErrOutOfRange)
	changed, want := make([]bool, len(vs)), make([]bool, len(vs))
	for i, v := range vs {
		want[i] = m.model.put(v, present)
	}
	succeed(t, write(vs, changed))
	same(t, changed, want)
}

func (m *bitmapModel) WriteRange(t *rapid.T) {
	first, last := stretch(t, m.r)
	how := rapid.SampledFrom([]string{"set", "flip"}).Draw(t, "how")
	var changed uint64
	for _, v := range valuesFrom(first, last) {
		if m.model.put(v, how == "set" || !m.model[v]) {
			changed++
		}
	}
	if how == "set" {
		got(m.b.SetRange(first, last)).is(t, changed)
	} else {
		succeed(t, m.b.FlipRange(first, last))
	}
}

func (m *bitmapModel) ClearRange(t *rapid.T) {
	first, last := anywhere(m.r).Draw(t, "first"), anywhere(m.r).Draw(t, "last")
	result := got(m.b.ClearRange(first, last))
	switch {
	case !m.r.Contains(first) || !m.r.Contains(last):
		fails(t, result.err, ErrOutOfRange)
	case first > last:
		fails(t, result.err, nil, "backwards")
	default:
		gone := m.between(first, last)
		result.is(t, uint64(len(gone)))
		for _, v := range gone {
			delete(m.model, v)
		}
	}
}

func (m *bitmapModel) Claim(t *rapid.T) {
	from := anywhere(m.r).Draw(t, "from")
	var want hit
	for v := max(from, m.r.Min); m.r.Contains(v) && !want.ok; v++ {
		if !m.model[v] {
			want = hit{v, true}
		}
	}
	found(m.b.NextClear(from)).is(t, want)
	found(m.b.Claim(from)).is(t, want)
	if want.ok {
		m.model[want.v] = true
	}
}

func (m *bitmapModel) Ask(t *rapid.T) {
	vs := append(rapid.SliceOf(anywhere(m.r)).Draw(t, "vs"), m.model.sorted()...)
	answers, want := slices.Repeat([]bool{true}, len(vs)), make([]bool, len(vs))
	for i, v := range vs {
		want[i] = m.model[v]
		got(m.b.Has(v)).is(t, want[i])
	}
	succeed(t, m.b.HasMany(vs, answers))
	same(t, answers, want)
}

func (m *bitmapModel) AskRange(t *rapid.T) {
	first, last := anywhere(m.r).Draw(t, "first"), anywhere(m.r).Draw(t, "last")
	want := m.between(first, last)
	same(t, collect(t, m.b.Between(first, last)), want)
	got(m.b.CountRange(first, last)).is(t, uint64(len(want)))
	got(m.b.Rank(last)).is(t, uint64(len(m.between(math.MinInt64, last))))
	found(m.b.NextSet(first)).is(t, nth(m.between(first, math.MaxInt64), 0))
	n := rapid.IntRange(0, len(m.model)).Draw(t, "n")
	found(m.b.Select(uint64(n))).is(t, nth(m.model.sorted(), n))
}

func (m *bitmapModel) between(first, last int64) []int64 {
	return slices.DeleteFunc(m.model.sorted(), func(v int64) bool { return v < first || v > last })
}

// The model's ranges are too small to be cut into chunks and shared among cores.
func TestRunsAcrossChunks(t *testing.T) {
	const first, last = 1000 - 20_000_001, 20_000_000
	b := live(t, Config{Min: -20_000_001, Max: 30_000_000})
	got(b.SetRange(first, last)).is(t, last-first+1)
	got(b.Count()).is(t, last-first+1)
	got(b.CountRange(first+1, last-1)).is(t, last-first-1)
	found(b.NextClear(first)).is(t, hit{last + 1, true})
	found(b.Highest()).is(t, hit{last, true})
	found(b.Select(35_000_000)).is(t, hit{first + 35_000_000, true})
	got(b.ClearRange(first+1, last-1)).is(t, last-first-1)
	found(b.NextSet(first+1)).is(t, hit{last, true})
	same(t, collect(t, b.All()), []int64{first, last})
}

func TestFileIsAsSmallAsItsRange(t *testing.T) {
	b := live(t, Config{Min: 1000, Max: 9999})
	const header, body, id = 4096, (9000 + 63) / 64 * 8, 8
	if size := len(contents(t, b.file.Path)); size != header+body+id {
		t.Errorf("9,000 values take %d bytes, want %d", size, header+body+id)
	}
}

func TestLookupsAndWritesDoNotAllocate(t *testing.T) {
	b, c := live(t, Config{Max: 999}), liveCounters(t, Config{Max: 999})
	builder := got(NewBuilder(newPath(t), Config{Max: 999})).must(t)
	defer builder.Close()
	vs, flags, counts := valuesFrom(0, 299), make([]bool, 300), make([]uint64, 300)
	for name, call := range map[string]func() error{
		"Has":           func() error { return got(b.Has(7)).err },
		"Flip":          func() error { return got(b.Flip(7)).err },
		"HasMany":       func() error { return b.HasMany(vs, flags) },
		"SetMany":       func() error { return b.SetMany(vs, nil) },
		"Increment":     func() error { return got(c.Increment(7)).err },
		"IncrementMany": func() error { return c.IncrementMany(vs, counts) },
		"CountMany":     func() error { return c.CountMany(vs, counts) },
		"Builder.Add":   func() error { return builder.Add(7) },
	} {
		if n := testing.AllocsPerRun(20, func() { succeed(t, call()) }); n != 0 {
			t.Errorf("%s allocates %v times", name, n)
		}
	}
}

func TestTooLittleRoomForResults(t *testing.T) {
	b, c, vs := live(t, Config{Max: 9}), liveCounters(t, Config{Max: 9}), []int64{1, 2}
	for _, err := range []error{
		b.HasMany(vs, nil), b.SetMany(vs, make([]bool, 1)), c.CountMany(vs, nil), c.IncrementMany(vs, make([]uint64, 1)),
	} {
		fails(t, err, nil, "2 values, but room for only")
	}
	same(t, collect(t, b.All()), nil)
	same(t, collect(t, c.All()), nil)
}
