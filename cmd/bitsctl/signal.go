package main

import (
	"os"
	"os/signal"
	"sync"
	"syscall"
	"time"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/internal/cli/terminal"
)

const sigpipe = 13

var stopSignals = []syscall.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP}

const (
	// Signals that arrive within this time count as one. The timeout command, for example, signals its child and then
	// the child's process group.
	repeatedSignalGap = 50 * time.Millisecond

	// rescueLimit is how long the handler waits, after a second signal, for a command to save its work.
	rescueLimit = time.Second
)

// A signalHandler handles SIGINT, SIGTERM and SIGHUP. It removes unfinished files and the progress bar, and then ends
// the process with the same signal. A shell stops the enclosing loop or script only if its child dies of the signal.
type signalHandler struct {
	mu     sync.Mutex // after a signal, held until the process ends
	caught chan os.Signal
	rescue func() // set by finishFirst, or nil

	interrupted chan struct{} // closed at the first signal
	finished    chan struct{} // closed once the command has ended, and its error is printed
}

var signals = signalHandler{interrupted: make(chan struct{}), finished: make(chan struct{})}

// listen starts to handle the signals.
func (h *signalHandler) listen() {
	caught := make(chan os.Signal, 1)
	h.caught = caught
	for _, sig := range stopSignals {
		if !signal.Ignored(sig) { // An ignored signal stays ignored, as SIGHUP is under nohup.
			signal.Notify(caught, sig)
		}
	}
	go func() {
		sig := <-caught
		h.mu.Lock()
		close(h.interrupted)
		if h.rescue != nil {
			h.awaitCommand(caught)
		} else {
			signal.Reset() // If writing to stderr blocks, a second signal can still end the process.
			terminal.Stderr.Shut()
		}
		dieOf(sig)
	}()
}

// finishFirst makes the handler wait for the command to end before it acts on a signal. The command must end soon after
// the returned channel is closed. After a second signal, the handler waits only for rescue, which it calls on another
// goroutine while the command is still running.
func (h *signalHandler) finishFirst(rescue func()) (interrupted <-chan struct{}) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.rescue = rescue
	return h.interrupted
}

// takeOver turns the handler off, and delivers the given signals to the returned channel instead. From then on, the
// command must handle them.
func (h *signalHandler) takeOver(signals ...os.Signal) <-chan os.Signal {
	taken := make(chan os.Signal, 8)
	for _, sig := range signals {
		if !signal.Ignored(sig) {
			signal.Notify(taken, sig)
		}
	}
	signal.Stop(h.caught)
	return taken
}

// commandEnded tells the handler that the command has ended. If a signal has arrived, it never returns, because the
// process must die of that signal.
func (h *signalHandler) commandEnded() {
	close(h.finished)
	h.mu.Lock() // The process is about to exit, so the mutex is never unlocked.
}

// awaitCommand returns when the command has ended, or after a second signal.
func (h *signalHandler) awaitCommand(caught <-chan os.Signal) {
	for first, insisted := time.Now(), false; !insisted; {
		select {
		case <-h.finished:
			return
		case <-caught:
			insisted = time.Since(first) > repeatedSignalGap
		}
	}
	rescued := make(chan struct{})
	go func() {
		h.rescue()
		terminal.Stderr.Shut()
		close(rescued)
	}()
	select {
	case <-rescued:
	case <-time.After(rescueLimit): // A write to the disk or to stderr is blocked.
	}
}

func dieOf(sig os.Signal) {
	signal.Reset(syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP)
	bloomfile.DiscardUnfinished() // This also discards the unfinished files of mmbits.
	if self, err := os.FindProcess(os.Getpid()); err == nil && self.Signal(sig) == nil {
		time.Sleep(time.Second) // Wait for the signal, which may be delivered to another thread.
	}
	number, _ := sig.(syscall.Signal)
	os.Exit(exitSignal + int(number))
}
