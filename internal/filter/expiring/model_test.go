package expiring

import (
	"testing"

	"github.com/bitstore/bitstore/internal/interleave"
)

// The safeguards, of which a model may leave one out.
const (
	lookAgain   = "the adder's second look at the head"
	raiseUntil  = "raising until"
	theLock     = "the lock"
	headAgain   = "the clearer's second look at the head"
	waitExpired = "waiting for the slot to expire"
	readAgain   = "the reader's second look"
)

func TestEveryInterleaving(t *testing.T) {
	racing := scenario{adders: 2, clearers: 1, lastPeriod: 2}
	clearing := scenario{adders: 1, clearers: 2, lastPeriod: 3}
	reading := scenario{adders: 1, clearers: 1, lastPeriod: 2, reader: true}
	for _, c := range []struct {
		scenario
		without, fault string
	}{
		{racing, "", ""},
		{scenario{adders: 2, lastPeriod: 1}, lookAgain, "two are told new"},
		{clearing, lookAgain, "the key is lost"},
		{racing, raiseUntil, "the key is lost"},
		{clearing, "", ""},
		{clearing, theLock, "the key is lost"},
		{clearing, headAgain, "the key is lost"},
		{clearing, waitExpired, "the key is lost"},
		{reading, "", ""},
		{reading, readAgain, "a reader misses the key"},
	} {
		m := model{c.scenario, c.without}
		var start state
		if c.reader { // The key is there, and will be renewed as it is about to expire.
			start.has[0], start.until[0], start.promised = true, 2, 2
		}
		states, fault := interleave.Explore(start, m.next, m.check)
		if t.Logf("%+v, without %q: %d states", c.scenario, c.without, states); fault != c.fault {
			t.Errorf("%+v, without %q: found %q, want %q", c.scenario, c.without, fault, c.fault)
		}
	}
}

// The model has one key, and a window of one slice. Time counts in slices.
const slots, window = 3, 1

type scenario struct {
	adders, clearers int
	lastPeriod       int8
	reader           bool
}

type model struct {
	scenario
	without string
}

type modelHead struct {
	generation, period int8
	dirty              bool
}

type state struct {
	now      int8
	head     modelHead
	until    [slots]int8
	has      [slots]bool
	promised int8 // until when the adds that have returned keep the key
	locked   bool
	adders   [2]struct {
		step, now, generation, earlier int8
		old, done                      bool
	}
	clearers [2]struct {
		step int8
		head modelHead
	}
	reader struct {
		step, now, oldest, left int8
		head                    modelHead
		found, done             bool
		mayMiss                 bool // at some instant of the call, nothing promised the key
	}
	twoNew bool
}

func slotOf(generation int8) int8 { return (generation + 2*slots) % slots }

func (m model) next(s state, visit func(state)) {
	step := func(change func(*state)) {
		after := s
		change(&after)
		after.reader.mayMiss = after.reader.mayMiss || after.reader.step > 0 && !after.reader.done && after.now >= after.promised
		visit(after)
	}
	step(func(s *state) { s.now = min(s.now+1, m.lastPeriod) })
	step(func(s *state) { // Any writer may turn the ring.
		if s.head.period != s.now && !s.head.dirty {
			s.head = modelHead{s.head.generation + 1, s.now, true}
		}
	})
	for i := range m.adders {
		step(func(s *state) { m.add(s, i) })
	}
	for i := range m.clearers {
		step(func(s *state) { m.clear(s, i) })
		step(func(s *state) { // It is killed, and loses its lock. Another takes its place.
			s.locked = s.locked && s.clearers[i].step < 2
			s.clearers[i].step, s.clearers[i].head = 0, modelHead{}
		})
	}
	if m.reader {
		step(m.read)
	}
}

// add is body.add. It takes the head as it finds it, as a writer must that cannot turn the ring.
func (m model) add(s *state, i int) {
	a := &s.adders[i]
	slot, deadline := slotOf(a.generation), a.now+1+window
	switch {
	case a.done:
	case a.step == 0:
		a.now, a.step = s.now, 1
	case a.step == 1:
		a.generation, a.earlier, a.step = s.head.generation, slots-1, 2
	case a.step == 2:
		if a.step = 3; m.without != raiseUntil {
			s.until[slot] = max(s.until[slot], deadline)
		}
	case a.step == 3 && a.earlier > 0:
		earlier := slotOf(a.generation - a.earlier)
		a.old = a.old || s.until[earlier] > a.now && s.has[earlier]
		a.earlier--
	case a.step == 3:
		a.old, s.has[slot], a.step = a.old || s.has[slot], true, 4
	case s.head.generation != a.generation && m.without != lookAgain:
		a.earlier = min(s.head.generation-a.generation, slots) - 1
		a.generation, a.step = s.head.generation, 2
	default:
		other := s.adders[1-i]
		s.twoNew = other.done && !other.old && !a.old && s.now < min(deadline, other.now+1+window)
		a.done, s.promised = true, max(s.promised, deadline)
	}
}

// clear is body.clearNext.
func (m model) clear(s *state, i int) {
	c := &s.clearers[i]
	next := slotOf(c.head.generation + 1)
	due := func(h modelHead) bool {
		return h.dirty && (s.until[slotOf(h.generation+1)] <= s.now || m.without == waitExpired)
	}
	ok := true
	switch c.step {
	case 0:
		c.head, ok = s.head, due(s.head)
	case 1:
		if ok = !s.locked; ok && m.without != theLock {
			s.locked = true
		}
	case 2:
		if m.without != headAgain {
			c.head, ok = s.head, due(s.head)
		}
	case 3:
		s.until[next] = 0
	case 4:
		s.has[next] = false
	case 5:
		if ok = false; s.head == c.head {
			s.head.dirty = false
		}
	}
	if c.step++; !ok {
		s.locked = s.locked && c.step <= 2
		c.step, c.head = 0, modelHead{}
	}
}

// read is body.read.
func (m model) read(s *state) {
	r := &s.reader
	oldest := slotOf(r.head.generation + 1)
	switch {
	case r.done:
	case r.step == 0:
		r.now, r.step = s.now, 1
	case r.step == 1:
		r.head, r.step = s.head, 2
	case r.step == 2:
		r.oldest, r.left, r.step = s.until[oldest], slots, 3
	case r.left > 0:
		r.left--
		slot := slotOf(r.head.generation + 1 + r.left)
		r.found = r.found || s.until[slot] > r.now && s.has[slot]
	case (s.until[oldest] != r.oldest || s.head != r.head) && m.without != readAgain:
		r.step = 1
	default:
		r.done = true
	}
}

func (m model) check(s state) string {
	present := false
	for slot, has := range s.has {
		present = present || has && s.until[slot] > s.now
	}
	switch {
	case s.twoNew:
		return "two are told new"
	case s.now < s.promised && !present:
		return "the key is lost"
	case s.reader.done && !s.reader.found && !s.reader.mayMiss:
		return "a reader misses the key"
	}
	return ""
}
