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

// A job is a batch of lines that is passing through a pipeline.
type job struct {
	text lines.Batch
	keys.Batch
	out   []byte          // the output for this batch
	ahead store.Lookahead // used only by the commands that add keys

	err   error // reported after the keys that precede it have been processed
	ready chan struct{}
}

// keep appends to j.out the lines whose answer is want, each followed by end.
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

// lineAnswers returns the answer for each line, at the index of the line's first key. The answer is yes if it is yes
// for any of the line's keys, just as grep selects a line that matches anywhere.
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

// A pipeline reads batches of lines in one goroutine, while other goroutines process the earlier batches. A batch may
// be as short as one line, so the pipeline responds promptly when its input is a slow pipe.
type pipeline struct {
	parser keys.Parser
	why    keys.Purpose

	anyOrder func(*job) error // runs on several jobs at once; may be nil
	inOrder  func(*job) error // then runs on one job at a time, in the input's order

	stop <-chan struct{} // once this is closed, inOrder is not called again; may be nil
}

// errStopped is the error of a pipeline whose stop channel was closed.
var errStopped = errors.New("stopped")

// run processes the lines of in, up to the first bad line, and closes in.
func (p pipeline) run(in *lines.Reader) error {
	// One reader keeps only a few workers busy.
	workers := min(runtime.GOMAXPROCS(0), 4)
	// With this many jobs in flight, a goroutine that is running seldom has to block for lack of work.
	const depth = 20
	free, todo, ordered := make(chan *job, depth), make(chan *job, depth), make(chan *job, depth)
	for range depth {
		free <- &job{ready: make(chan struct{}, 1)}
	}
	// After an error, run does not wait for the reading goroutine, which may be blocked on an idle pipe.
	defer close(free)
	// A batch with a long line uses many MiB, and so do its keys and its output. To bound that memory, all such batches
	// use a single job, and the reader waits until that job is done before it continues.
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
	case <-p.stop: // Stopping has priority, even if a job is ready too.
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
		for j.text.SameLine(n) { // Drop the earlier keys of the bad line too.
			n--
		}
		if n < j.Len() {
			_ = p.parser.Parse(&j.Batch, j.text.Keys[:n], p.why) // These keys have just been parsed without error.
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

// printJob writes j.out to standard output.
func printJob(j *job) (err error) {
	if len(j.out) > 0 {
		_, err = terminal.Stdout{}.Write(j.out)
	}
	return err
}
