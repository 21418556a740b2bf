package terminal

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/bitstore/bitstore/internal/cli/lines"
)

const (
	progressDelay    = 500 * time.Millisecond // short work shows no bar
	progressInterval = 100 * time.Millisecond
)

// A statusScreen is stderr, which messages share with a progress bar.
type statusScreen struct {
	mu  sync.Mutex
	bar *progressbar.ProgressBar // the bar being shown, or nil
}

// Stderr is standard error.
var Stderr statusScreen

func (s *statusScreen) println(line string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.erase()
	fmt.Fprintln(os.Stderr, line)
}

// Print prints text that came from an input.
func (s *statusScreen) Print(text []byte) {
	s.mu.Lock()
	defer s.mu.Unlock()
	var w io.Writer = os.Stderr
	if Is(os.Stderr) {
		w = &escaper{w: w}
	}
	_, _ = w.Write(text) // There is nowhere left to report a failure.
}

// Shut erases the bar and locks standard error permanently. The process is about to die, and a command whose file has
// been removed in the meantime must not report that as an error.
func (s *statusScreen) Shut() {
	s.mu.Lock()
	s.erase()
}

func (s *statusScreen) erase() {
	if s.bar != nil {
		_ = s.bar.Clear()
		s.bar = nil
	}
}

// ShowProgress shows a progress bar on stderr, if that is a terminal, until stop is called. Another goroutine calls
// measure to get the bytes done and the total, which is -1 if unknown. If measure is nil, the bar is only a spinner.
func ShowProgress(what string, measure func() (done, total int64)) (stop func()) {
	if !Is(os.Stderr) {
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
				Stderr.mu.Lock()
				defer Stderr.mu.Unlock()
				Stderr.erase()
				return
			case <-time.After(wait):
			}
			done, _ := measure()
			if total > 0 {
				done = min(done, total-1) // A full bar stops drawing, and an input may grow.
			}
			Stderr.mu.Lock()
			Stderr.bar = bar
			_ = bar.Set64(done)
			Stderr.mu.Unlock()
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
		progressbar.OptionSetSpinnerChangeInterval(0), // Otherwise it draws from its own goroutine.
	}
	if inBytes {
		options = append(options, progressbar.OptionShowBytes(true), progressbar.OptionShowCount())
	}
	return progressbar.NewOptions64(total, options...)
}

// Working runs a long job that cannot measure its progress, and shows a spinner meanwhile.
func Working(what string, job func() error) error {
	defer ShowProgress(what, nil)()
	return job()
}

// Is reports whether f is a terminal.
func Is(f *os.File) bool { return term.IsTerminal(int(f.Fd())) }

// Warn prints a warning. Any goroutine may call it.
func Warn(message string) { Say("warning: " + message) }

// Say prints a message on stderr. It escapes the message, so that quoted names or input cannot break it across lines.
func Say(message string) { Stderr.println("bitsctl: " + lines.Escape(message)) }

// Confirm asks a question at the terminal.
func Confirm(question string) bool {
	fmt.Fprintf(os.Stderr, "bitsctl: %s [y/N] ", lines.Escape(question))
	reply, _ := bufio.NewReader(os.Stdin).ReadString('\n')
	reply = strings.ToLower(strings.TrimSpace(reply))
	return reply == "y" || reply == "yes"
}
