package main

import (
	"cmp"
	"errors"
	"io"
	"iter"
	"runtime"
	"slices"

	"github.com/bitstore/bitstore/internal/cli/keys"
	"github.com/bitstore/bitstore/internal/cli/lines"
	"github.com/bitstore/bitstore/internal/cli/store"
	"github.com/bitstore/bitstore/internal/cli/terminal"
)

// A job is a batch of lines on its way through a pipeline.
type job struct {
	text lines.Batch
	keys.Batch
	out   []byte          // what to print for it
	ahead store.Lookahead // for the commands that add it

	err   error // due once the keys before it are dealt with
	ready chan struct{}
}

// keep adds to j.out the lines whose answer is want.
func (j *job) keep(want bool, end byte) {
	for line := range j.linesWith(want) {
		j.out = append(append(j.out, line...), end)
	}
}

// linesWith yields the lines whose answer is want.
func (j *job) linesWith(want bool) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for i, yes := range j.lineAnswers() {
			if yes == want && !j.text.SameLine(i) && !yield(j.text.Lines[i]) {
				return
			}
		}
	}
}

// countLines returns the number of lines whose answer is want.
func (j *job) countLines(want bool) (n uint64) {
	if !j.text.Shared() {
		return j.Matching(want)
	}
	for i, yes := range j.lineAnswers() {
		if yes == want && !j.text.SameLine(i) {
			n++
		}
	}
	return n
}

// lineAnswers returns the answer of each line at the index of its first key. It
// is yes if that of any of its keys is, as grep selects a line that matches anywhere.
func (j *job) lineAnswers() []bool {
	if !j.text.Shared() {
		return j.Yes
	}
	answers := slices.Clone(j.Yes)
	for i := len(answers) - 1; i > 0; i-- {
		if j.text.SameLine(i) && answers[i] {
			answers[i-1] = true
		}
	}
	return answers
}

// A pipeline reads lines on one core while others deal with those before. It
// waits for no more input than one line, so it is prompt in a slow pipe.
type pipeline struct {
	parser keys.Parser
	why    keys.Purpose

	anyOrder func(*job) error // runs on several jobs at once; may be nil
	inOrder  func(*job) error // then runs on one job at a time, in the input's order

	stop <-chan struct{} // once it is closed, inOrder gets no further job; may be nil
}

// errStopped is the error of a pipeline whose stop channel was closed.
var errStopped = errors.New("stopped")

// run deals with every line of in before the first bad one, and closes in.
func (p pipeline) run(in *lines.Reader) error {
	// One reader keeps only a few workers busy.
	workers := min(runtime.GOMAXPROCS(0), 4)
	// With so many jobs under way, a goroutine that gets a core seldom has to give it up for lack of work.
	const depth = 20
	free, todo, ordered := make(chan *job, depth), make(chan *job, depth), make(chan *job, depth)
	for range depth {
		free <- &job{ready: make(chan struct{}, 1)}
	}
	// After an error nobody waits for the reader, which may be stuck in an idle pipe.
	defer close(free)
	// A batch with a long line holds many MiB, and so do its keys and its output. One
	// job takes all such batches, and the reader waits for it, so they share that memory.
	long, longDone := &job{ready: make(chan struct{}, 1)}, make(chan bool, 1)
	defer close(longDone)
	var readErr error
	go func() {
		defer close(ordered)
		defer close(todo)
		defer in.Close()
		for j := range free {
			for readErr = in.Fill(&j.text); readErr == nil && j.text.Large(); readErr = in.Fill(&j.text) {
				long.text = j.text
				ordered <- long
				todo <- long
				if !<-longDone {
					return
				}
			}
			if readErr != nil {
				return
			}
			ordered <- j
			todo <- j
		}
	}()
	for range workers {
		go func() {
			for j := range todo {
				p.prepare(j)
				j.ready <- struct{}{}
			}
		}()
	}

	for {
		j, err := p.next(ordered)
		switch {
		case err != nil:
			return err
		case j == nil && errors.Is(readErr, io.EOF):
			return nil
		case j == nil:
			return readErr
		}
		if err := cmp.Or(p.inOrder(j), j.err); err != nil {
			return err
		}
		if j == long {
			longDone <- true
		} else {
			free <- j
		}
	}
}

// next waits until the next job is ready. It returns nil after the last one.
func (p pipeline) next(ordered <-chan *job) (j *job, err error) {
	select {
	case <-p.stop:
	case j = <-ordered:
	}
	if j != nil {
		<-j.ready
	}
	select {
	case <-p.stop: // It comes first, even if there is a job too.
		return nil, errStopped
	default:
		return j, nil
	}
}

func (p pipeline) prepare(j *job) {
	j.out = j.out[:0]
	if j.err = p.parser.Parse(&j.Batch, j.text.Keys, p.why); j.err != nil {
		n := j.Len()
		j.err = j.text.Reject(n, j.err)
		for j.text.SameLine(n) { // No key of a bad line counts.
			n--
		}
		if n < j.Len() {
			_ = p.parser.Parse(&j.Batch, j.text.Keys[:n], p.why) // These have just passed.
		}
	}
	if p.anyOrder == nil {
		return
	}
	if err := p.anyOrder(j); err != nil {
		j.err, j.out = err, nil
		j.Resize(0)
	}
}

// printJob prints what a job has to print.
func printJob(j *job) (err error) {
	if len(j.out) > 0 {
		_, err = terminal.Stdout{}.Write(j.out)
	}
	return err
}
