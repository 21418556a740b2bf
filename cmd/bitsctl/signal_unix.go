//go:build unix

package main

import (
	"os"
	"syscall"
)

// passedSignals are those that once passes on to its command.
var passedSignals = []os.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGQUIT, syscall.SIGUSR1, syscall.SIGUSR2}
