// Package interleave is a deterministic scheduler for tests. It runs real code through every ordering
// of its steps that needs no more than a few preemptions, which is enough to expose nearly all
// concurrency bugs (Musuvathi and Qadeer, 2007).
//
// An actor is a function that stands for one concurrent goroutine or process. A step is a call of Step or, in a build
// with the tags interleave and purego, an operation of package atom. Only one actor runs at a time, so memory
// ordering is not tested.
package interleave

import (
	"fmt"
	"iter"
	"slices"
	"strings"
	"testing"
	"unsafe"
)

// patience is how many consecutive steps an actor may take before it is assumed to be waiting for another actor.
const patience = 500

// A Run is one order of the steps of a scenario.
type Run struct {
	*testing.T
	budget  int      // the preemptions that are left
	choices []choice // the choices of the previous run, as far as this run repeats them
	made    int      // the choices made so far
	trace   []turn

	yield    func(struct{}) bool // suspends the running actor; nil while no switch is allowed
	others   int                 // the actors that are waiting
	lastLoad *uint64
}

// A choice records which of several alternatives a run took.
type choice struct{ taken, ways int }

// A turn is the steps that one actor took in a row.
type turn struct{ actor, steps int }

var current *Run

// Explore calls scenario once for each order, and stops at the first in which it fails.
// The scenario sets up a fresh state, calls Race, and checks the result.
func Explore(t *testing.T, preemptions int, scenario func(r *Run)) {
	t.Helper()
	defer func() {
		if t.Failed() {
			t.Log("the actors took these steps:", current.describe())
		}
		current = nil
	}()
	var choices []choice
	for runs := 1; ; runs++ {
		current = &Run{T: t, budget: preemptions, choices: choices}
		if scenario(current); t.Failed() {
			return
		}
		choices = current.choices[:current.made]
		for len(choices) > 0 && choices[len(choices)-1].taken+1 >= choices[len(choices)-1].ways {
			choices = choices[:len(choices)-1]
		}
		if len(choices) == 0 {
			t.Logf("%d orders, with up to %d preemptions", runs, preemptions)
			return
		}
		choices[len(choices)-1].taken++
	}
}

// Choose returns each number below n in turn, in different runs.
func (r *Run) Choose(n int) int {
	if n == 1 {
		return 0
	}
	if r.made == len(r.choices) {
		r.choices = append(r.choices, choice{0, n})
	}
	r.made++
	return min(r.choices[r.made-1].taken, n-1)
}

// Race runs the actors until all have finished, interleaving their steps.
func (r *Run) Race(actors ...func()) {
	type coroutine struct {
		number int
		resume func() (struct{}, bool)
	}
	var waiting []coroutine
	for i, actor := range actors {
		resume, _ := iter.Pull(func(yield func(struct{}) bool) { r.yield = yield; actor() })
		waiting = append(waiting, coroutine{i, resume})
	}
	// An actor that was just preempted goes to the end of the list, and cannot be chosen next.
	for preempted := 0; len(waiting) > 0; {
		i := r.Choose(len(waiting) - preempted)
		next := waiting[i]
		waiting, preempted = slices.Delete(waiting, i, i+1), 0
		r.others, r.trace = len(waiting), append(r.trace, turn{actor: next.number})
		if _, unfinished := next.resume(); unfinished {
			waiting, preempted = append(waiting, next), 1
		}
		r.yield = nil
	}
}

// Atomically runs fn, within an actor, as one step.
func (r *Run) Atomically(fn func()) {
	Step()
	yield := r.yield
	r.yield = nil
	fn()
	r.yield = yield
}

// Must fails the test if there is an error.
func (r *Run) Must(err error) {
	r.Helper()
	if err != nil {
		r.Error(err)
	}
}

// Step is a point at which the running actor may be preempted. Outside a Race it does nothing.
func Step() {
	r := current
	if r == nil || r.yield == nil {
		return
	}
	r.lastLoad = nil
	switch taken := r.trace[len(r.trace)-1].steps; {
	case r.others == 0 || taken == 0: // Switching before the first step is the same as choosing another actor.
	case taken >= patience:
		r.pause()
	case r.budget > 0 && r.Choose(2) == 1:
		r.budget--
		r.pause()
	}
	r.trace[len(r.trace)-1].steps++
}

func (r *Run) pause() {
	yield := r.yield
	yield(struct{}{})
	r.yield, r.lastLoad = yield, nil
}

// BeforeLoad is Step for a load. Loads of consecutive words in one cache line count as one step, as a vector load does.
func BeforeLoad(p *uint64) {
	r := current
	if r == nil || r.yield == nil {
		return
	}
	if at := uintptr(unsafe.Pointer(p)); at%64 == 0 || at != uintptr(unsafe.Pointer(r.lastLoad))+8 {
		Step()
	}
	r.lastLoad = p
}

func (r *Run) describe() string {
	var turns []string
	for _, t := range r.trace {
		turns = append(turns, fmt.Sprintf("%d of actor %d", t.steps, t.actor))
	}
	return strings.Join(turns, ", ")
}
