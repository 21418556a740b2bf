package mmbits

import (
	"maps"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

// countersModel runs each call on a counter map and on a map, for rapid to compare.
type countersModel struct {
	c     *Counters
	r     Range
	full  uint64
	model map[int64]uint64
}

func TestCountersAgainstMap(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := configs(40_000).Draw(t, "config")
		c.Width = rapid.SampledFrom([]int{2, 4, 8, 16}).Draw(t, "width")
		t.Repeat(rapid.StateMachineActions(&countersModel{liveCounters(t, c), c.Range(), 1<<c.Width - 1, map[int64]uint64{}}))
	})
}

func (m *countersModel) Check(t *rapid.T) {
	same(t, collect(t, m.c.All()), m.entries(1, m.full))
	var sum uint64
	for _, n := range m.model {
		sum += n
	}
	s, err := m.c.Stats()
	succeed(t, err)
	same(t, []uint64{s.Items, s.SetBits, s.FullCounters},
		[]uint64{sum, uint64(len(m.entries(1, m.full))), uint64(len(m.entries(m.full, m.full)))})
}

func (m *countersModel) WriteOne(t *rapid.T) {
	v, up := anywhere(m.r).Draw(t, "v"), rapid.Bool().Draw(t, "up")
	write := m.c.Decrement
	if up {
		write = m.c.Increment
	}
	if m.r.Contains(v) {
		got(write(v)).is(t, m.move(v, up))
	} else {
		fails(t, got(write(v)).err, ErrOutOfRange, m.r.String())
	}
}

func (m *countersModel) WriteMany(t *rapid.T) {
	vs := slices.Repeat(rapid.SliceOf(inside(m.r)).Draw(t, "vs"), rapid.IntRange(1, 100).Draw(t, "times"))
	write, up := m.c.DecrementMany, rapid.Bool().Draw(t, "up")
	if up {
		write = m.c.IncrementMany
	}
	fails(t, write(append(slices.Clone(vs), m.r.Min-1), nil), ErrOutOfRange)
	before, want := make([]uint64, len(vs)), make([]uint64, len(vs))
	for i, v := range vs {
		want[i] = m.move(v, up)
	}
	succeed(t, write(vs, before))
	same(t, before, want)
}

func (m *countersModel) Ask(t *rapid.T) {
	vs := append(rapid.SliceOf(anywhere(m.r)).Draw(t, "vs"), slices.Sorted(maps.Keys(m.model))...)
	counts, want := slices.Repeat([]uint64{99}, len(vs)), make([]uint64, len(vs))
	for i, v := range vs {
		want[i] = m.model[v]
		got(m.c.Count(v)).is(t, want[i])
	}
	succeed(t, m.c.CountMany(vs, counts))
	same(t, counts, want)
	least, most := rapid.Uint64Range(0, 20).Draw(t, "least"), rapid.Uint64Range(0, 20).Draw(t, "most")
	same(t, collect(t, m.c.WithCount(least, most)), m.entries(max(least, 1), most))
}

func (m *countersModel) move(v int64, up bool) (before uint64) {
	switch before = m.model[v]; {
	case before == m.full:
	case up:
		m.model[v]++
	case before > 0:
		m.model[v]--
	}
	return before
}

func (m *countersModel) entries(least, most uint64) (entries []Entry) {
	for _, v := range slices.Sorted(maps.Keys(m.model)) {
		if n := m.model[v]; least <= n && n <= most {
			entries = append(entries, Entry{v, n})
		}
	}
	return entries
}

func TestFullCounterStaysFullAndSparesItsNeighbours(t *testing.T) {
	for width, full := range map[int]uint64{0: 3, 4: 15, 8: 255, 16: 65535} {
		c := liveCounters(t, Config{Min: 1, Max: 3, Width: width})
		got(c.MaxCount(), nil).is(t, full)
		vs := slices.Repeat([]int64{2}, int(full)+5)
		succeed(t, c.IncrementMany(vs, nil))
		succeed(t, c.DecrementMany(vs, nil))
		same(t, collect(t, c.All()), []Entry{{2, full}})
	}
}

func TestCountersAnswerHas(t *testing.T) {
	c := liveCounters(t, Config{Max: 999})
	succeed(t, c.IncrementMany([]int64{0, 255, 255, 511}, nil))
	got(c.Has(255)).is(t, true)
	got(c.Has(-1)).is(t, false)
	got(c.Items()).is(t, 4)
	for _, n := range []int64{1, 256, 257, 512} {
		found, want := make([]bool, n), make([]bool, 512)
		want[0], want[255], want[511] = true, true, true
		succeed(t, c.HasMany(valuesFrom(0, n-1), found))
		same(t, found, want[:n])
	}
	fails(t, c.HasMany([]int64{1}, nil), nil)
}
