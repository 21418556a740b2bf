package main

import (
	"os/exec"
	"syscall"
)

// endWithParent has the system stop a child if this process is killed, since its lease then runs out.
// The system does so when the thread that started the child ends, so the caller must keep that thread.
func endWithParent(child *exec.Cmd) {
	child.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGTERM}
}
