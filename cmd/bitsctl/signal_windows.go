package main

import (
	"os"
	"syscall"
)

// passedSignals are the signals that the once command catches, so that they do not end it. The console sends them to
// its child too.
var passedSignals = []os.Signal{syscall.SIGINT, syscall.SIGTERM}
