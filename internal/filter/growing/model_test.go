package growing

import (
	"testing"

	"github.com/bitstore/bitstore/internal/interleave"
)

// The safeguards, of which a model may leave one out.
const (
	testEarlier = "testing the earlier stages"
	lookAgain   = "looking at the growth word again"
	oldEnd      = "checking the old end again"
	randomMark  = "the random mark"
	syncFirst   = "syncing the length first"
	noZeros     = "reserving without zeros"
)

func TestEveryInterleaving(t *testing.T) {
	for _, c := range []struct {
		model          func(without string) (int, string)
		without, fault string
	}{
		{exploreAdds, "", ""},
		{exploreAdds, testEarlier, "two are told new"},
		{exploreAdds, lookAgain, "two are told new"},
		{exploreGrowth, "", ""},
		{exploreGrowth, oldEnd, "a key is lost, and the file opens"},
		{exploreGrowth, randomMark, "a key is lost, and the file opens"},
		{exploreGrowth, noZeros, "a key is lost, and the file opens"},
		{exploreGrowth, syncFirst, "a power cut would leave the file too short"},
	} {
		states, fault := c.model(c.without)
		if t.Logf("without %q: %d states", c.without, states); fault != c.fault {
			t.Errorf("without %q: found %q, want %q", c.without, fault, c.fault)
		}
	}
}

// adds is three callers that add one key, as body.add does, while the file grows twice.
type adds struct {
	last   int8
	has    [3]bool
	adders [3]struct {
		step, stage, seen int8
		done, isNew       bool
	}
}

func exploreAdds(without string) (int, string) {
	next := func(s adds, visit func(adds)) {
		if grown := s; s.last < 2 {
			grown.last++
			visit(grown)
		}
		for i := range s.adders {
			s := s
			switch a := &s.adders[i]; {
			case a.done:
				continue
			case a.step == 0:
				a.stage, a.step = s.last, 1
			case a.step == 1 && a.seen < a.stage:
				a.done = s.has[a.seen] && without != testEarlier
				a.seen++
			case a.step == 1: // The claim is one step here; probe.Claim says why that is sound.
				a.done, s.has[a.stage], a.step = s.has[a.stage], true, 2
			case s.last == a.stage || without == lookAgain:
				a.done, a.isNew = true, true
			default:
				a.seen, a.step = a.stage+1, 0
			}
			visit(s)
		}
	}
	return interleave.Explore(adds{}, next, func(s adds) string {
		done, told := 0, 0
		for _, a := range s.adders {
			done, told = done+count(a.done), told+count(a.isNew)
		}
		switch {
		case told > 1:
			return "two are told new"
		case done == len(s.adders) && told == 0:
			return "nobody is told new"
		case done > 0 && s.has == [3]bool{}:
			return "the key is lost"
		}
		return ""
	})
}

func count(b bool) int {
	if b {
		return 1
	}
	return 0
}

// growth is two writers that add the second stage, as mapped.Growing.Grow does,
// while a key is added and the file is truncated.
type growth struct {
	word   int8 // the growth word: 0, or the second stage's mark
	stages [2]struct {
		exists, id, key bool
		mark            int8
	}
	synced, cut bool
	growers     [2]struct{ step, mark int8 }
	adder       struct{ step, word int8 }
}

// sound reports whether the stage that word names ends as it should.
func (s *growth) sound(word int8) bool {
	end := s.stages[count(word != 0)]
	return end.id && end.mark == word
}

const failed, finished = -1, 9

func exploreGrowth(without string) (int, string) {
	next := func(s growth, visit func(growth)) {
		for stage := range s.stages {
			if cut := s; !s.cut {
				cut.cut = true
				clear(cut.stages[stage:])
				visit(cut)
			}
		}
		for i := range s.growers {
			visit(s.grow(i, without))
		}
		visit(s.add())
	}
	var start growth
	start.stages[0].exists, start.stages[0].id = true, true
	return interleave.Explore(start, next, func(s growth) string {
		switch {
		case s.adder.step == finished && s.sound(s.word) && !s.stages[0].key && !s.stages[1].key:
			return "a key is lost, and the file opens"
		case s.word != 0 && !s.synced:
			return "a power cut would leave the file too short"
		case !s.cut && !s.sound(s.word):
			return "a file that nobody cut does not open"
		}
		return ""
	})
}

func (s growth) grow(i int, without string) growth {
	g, second := &s.growers[i], &s.stages[1]
	ok := true
	switch g.step {
	case 0:
		ok = s.word == 0 && s.sound(0)
	case 1:
		s.stages[0].exists, second.exists, second.id = true, true, true
		second.key = second.key && without != noZeros
	case 2:
		if ok = second.exists; ok && second.mark == 0 {
			second.mark = 1 + int8(i*count(without != randomMark))
		}
		g.mark = second.mark
	case 3:
		s.synced = s.synced || without != syncFirst
	case 4:
		ok = s.sound(0) || without == oldEnd
	case 5:
		if s.word == 0 {
			s.word = g.mark
		}
	default:
		return s
	}
	if g.step++; !ok {
		g.step = failed
	}
	return s
}

func (s growth) add() growth {
	switch a, stage := &s.adder, &s.stages[count(s.adder.word != 0)]; {
	case a.step == 0:
		a.word, a.step = s.word, 1
	case a.step == 1 && stage.exists:
		stage.key, a.step = true, 2
	case a.step == 2 && s.sound(a.word):
		a.step = finished
	case a.step != finished:
		a.step = failed
	}
	return s
}
