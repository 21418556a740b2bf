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
	work   rescuer // set by finishFirst, or nil

	interrupted chan struct{} // closed at the first signal
	finished    chan struct{} // closed once the command has ended, and its error is printed
}

// A rescuer saves a command's work after a second signal. Its methods run on another goroutine, while the command is
// still running.
type rescuer interface {
	// freeze waits until the batch that is being recorded is complete, and keeps the command from starting another.
	freeze()
	// rescue saves what was recorded but not printed. It is called after freeze.
	rescue()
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
		if h.work != nil {
			h.awaitCommand(caught)
		} else {
			signal.Reset() // If writing to stderr blocks, a second signal can still end the process.
			terminal.Stderr.Shut()
		}
		dieOf(sig)
	}()
}

// finishFirst makes the handler wait for the command to end before it acts on a signal. The command must end soon after
// the returned channel is closed. After a second signal, the handler waits only until work has been rescued.
func (h *signalHandler) finishFirst(work rescuer) (interrupted <-chan struct{}) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.work = work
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

// awaitCommand returns when the command has ended, or when its work has been rescued after a second signal.
func (h *signalHandler) awaitCommand(caught <-chan os.Signal) {
	if !signalledAgain(caught, repeatedSignalGap, h.finished) {
		return
	}
	frozen, rescued := make(chan struct{}), make(chan struct{})
	go func() {
		h.work.freeze()
		close(frozen)
		h.work.rescue()
		terminal.Stderr.Shut()
		close(rescued)
	}()
	// Until an add returns, nobody knows which lines it has recorded. So only the user may decide to give those up.
	warning := time.AfterFunc(rescueLimit+repeatedSignalGap, func() {
		terminal.Warn("waiting for the disk to finish a batch; another signal ends the command now, and loses up to 4,096 lines")
	})
	if signalledAgain(caught, rescueLimit, frozen) {
		return
	}
	warning.Stop()
	select {
	case <-rescued:
	case <-time.After(rescueLimit): // A write to the disk or to stderr is blocked.
	}
}

// signalledAgain waits until done is closed or a signal arrives, and reports whether it was a signal. Signals are
// ignored until the time gap has passed.
func signalledAgain(caught <-chan os.Signal, gap time.Duration, done <-chan struct{}) bool {
	for earliest := time.Now().Add(gap); ; {
		select {
		case <-done:
			return false
		case <-caught:
			if time.Now().After(earliest) {
				return true
			}
		}
	}
}

func dieOf(sig os.Signal) {
	signal.Reset(syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP)
	bloomfile.DiscardUnfinished() // This also discards the unfinished files of mmbits.
	// The first process of a container cannot die of its own signal, and Go's runtime would then exit with status 2.
	if self, err := os.FindProcess(os.Getpid()); err == nil && self.Pid != 1 && self.Signal(sig) == nil {
		time.Sleep(time.Second) // Wait for the signal, which may be delivered to another thread.
	}
	number, _ := sig.(syscall.Signal)
	os.Exit(exitSignal + int(number))
}
