package main

import (
	"os/exec"
	"syscall"
)

// endWithParent makes the kernel send SIGTERM to the child if this process is killed, because nothing would then extend
// the child's lease. The kernel sends the signal when the thread that started the child ends, so the caller must stay
// locked to that thread.
func endWithParent(child *exec.Cmd) {
	child.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGTERM}
}
