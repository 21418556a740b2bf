package main

import (
	"os"
	"syscall"
)

// passedSignals are those that once outlives. The console sends them to its command too.
var passedSignals = []os.Signal{syscall.SIGINT, syscall.SIGTERM}
