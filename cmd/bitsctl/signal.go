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
	// Signals that come this close together count as one. The timeout command, for
	// example, signals its child and then the child's process group.
	repeatedSignalGap = 50 * time.Millisecond

	// rescueLimit is how long a second signal waits for a command to save its work.
	rescueLimit = time.Second
)

// A signalHandler deals with SIGINT, SIGTERM and SIGHUP. It removes unfinished
// files and the progress bar. The process then dies of the signal, which is how
// a shell knows to stop the loop or script around it.
type signalHandler struct {
	mu     sync.Mutex // once a signal has come, it is held until the process dies
	caught chan os.Signal
	rescue func() // set if the command has asked to finish first

	interrupted chan struct{} // closed at the first signal
	finished    chan struct{} // closed once the command has ended, and its error is printed
}

var signals = signalHandler{interrupted: make(chan struct{}), finished: make(chan struct{})}

// listen starts to handle the signals.
func (h *signalHandler) listen() {
	caught := make(chan os.Signal, 1)
	h.caught = caught
	for _, sig := range stopSignals {
		if !signal.Ignored(sig) { // as under nohup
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
			signal.Reset() // If stderr is stuck, a second signal ends the process.
			terminal.Stderr.Shut()
		}
		dieOf(sig)
	}()
}

// finishFirst makes a signal wait for the command, which must end soon after the
// returned channel is closed. A second signal waits only for rescue, which then
// runs on another goroutine while the command is still at work.
func (h *signalHandler) finishFirst(rescue func()) (interrupted <-chan struct{}) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.rescue = rescue
	return h.interrupted
}

// takeOver sends signals to the channel that it returns, and leaves them to the command from now on.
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

// commandEnded does not return if a signal has come, since the process must die of that.
func (h *signalHandler) commandEnded() {
	close(h.finished)
	h.mu.Lock() // The process is about to exit, so it is never unlocked.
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
	case <-time.After(rescueLimit): // The disk, or the reader of stderr, is stuck.
	}
}

func dieOf(sig os.Signal) {
	signal.Reset(syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP)
	bloomfile.DiscardUnfinished() // Those of mmbits too.
	if self, err := os.FindProcess(os.Getpid()); err == nil && self.Signal(sig) == nil {
		time.Sleep(time.Second) // Another thread may be the one to receive it.
	}
	number, _ := sig.(syscall.Signal)
	os.Exit(exitSignal + int(number))
}
