package main

import (
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/bitstore/bitstore/bloomfile"
)

const sigpipe = 13

// cleanUpOnSignal makes an interruption remove unfinished files and the
// progress bar. The process then dies of the signal, which is how a shell knows
// to stop the loop or script around it.
func cleanUpOnSignal() {
	caught := make(chan os.Signal, 1)
	for _, sig := range []os.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP} {
		if !signal.Ignored(sig) { // as under nohup
			signal.Notify(caught, sig)
		}
	}
	go func() {
		sig := <-caught
		signal.Reset()
		screen.shut()
		bloomfile.DiscardUnfinished() // Those of mmbits too.
		if self, err := os.FindProcess(os.Getpid()); err == nil && self.Signal(sig) == nil {
			time.Sleep(time.Second) // Another thread may be the one to receive it.
		}
		number, _ := sig.(syscall.Signal)
		os.Exit(exitSignal + int(number))
	}()
}
