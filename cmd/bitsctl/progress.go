package main

import (
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

const (
	progressDelay    = 500 * time.Millisecond // short work shows no bar
	progressInterval = 100 * time.Millisecond
)

// A statusScreen is stderr, which messages share with a progress bar.
type statusScreen struct {
	mu  sync.Mutex
	bar *progressbar.ProgressBar // the one on show, or nil
}

var screen statusScreen

func (s *statusScreen) println(line string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.erase()
	fmt.Fprintln(os.Stderr, line)
}

// write prints text that came from an input.
func (s *statusScreen) write(text []byte) {
	s.mu.Lock()
	defer s.mu.Unlock()
	var w io.Writer = os.Stderr
	if isTerminal(os.Stderr) {
		w = &escaper{w: w}
	}
	_, _ = w.Write(text) // There is nowhere left to report a failure.
}

// shut erases the bar and keeps the lock for good, so that a command whose file
// is taken from under it cannot report that before the process dies.
func (s *statusScreen) shut() {
	s.mu.Lock()
	s.erase()
}

func (s *statusScreen) erase() {
	if s.bar != nil {
		_ = s.bar.Clear()
		s.bar = nil
	}
}

// showProgress shows long work on stderr, if that is a terminal, until stop is
// called. Another goroutine calls measure for the bytes done and their total,
// which is -1 if unknown. Without a measure, the bar only shows signs of life.
func showProgress(what string, measure func() (done, total int64)) (stop func()) {
	if !isTerminal(os.Stderr) {
		return func() {}
	}
	inBytes := measure != nil
	if !inBytes {
		measure = func() (done, total int64) { return 0, -1 }
	}
	_, total := measure()
	bar := newBar(what, total, inBytes)
	bar.StartWithoutRender() // Its speed counts from now, not from when it is first shown.
	quit := make(chan struct{})
	var drawing sync.WaitGroup
	drawing.Go(func() {
		for wait := progressDelay; ; wait = progressInterval {
			select {
			case <-quit:
				screen.mu.Lock()
				defer screen.mu.Unlock()
				screen.erase()
				return
			case <-time.After(wait):
			}
			done, _ := measure()
			if total > 0 {
				done = min(done, total-1) // A bar that is full stops drawing, and an input may grow.
			}
			screen.mu.Lock()
			screen.bar = bar
			_ = bar.Set64(done)
			screen.mu.Unlock()
		}
	})
	return sync.OnceFunc(func() {
		close(quit)
		drawing.Wait()
	})
}

func newBar(what string, total int64, inBytes bool) *progressbar.ProgressBar {
	if total <= 0 {
		total = -1
	}
	options := []progressbar.Option{
		progressbar.OptionSetWriter(os.Stderr),
		progressbar.OptionSetDescription(what),
		progressbar.OptionSetWidth(20),
		progressbar.OptionSetSpinnerChangeInterval(0), // or it draws on a goroutine of its own
	}
	if inBytes {
		options = append(options, progressbar.OptionShowBytes(true), progressbar.OptionShowCount())
	}
	return progressbar.NewOptions64(total, options...)
}

// working runs a long job that cannot tell how far it is.
func working(what string, job func() error) error {
	defer showProgress(what, nil)()
	return job()
}

func isTerminal(f *os.File) bool { return term.IsTerminal(int(f.Fd())) }
