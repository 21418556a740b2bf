//go:build unix

package main

import (
	"os"
	"syscall"
)

// passedSignals are the signals that the once command forwards to its child.
var passedSignals = []os.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGQUIT, syscall.SIGUSR1, syscall.SIGUSR2}
