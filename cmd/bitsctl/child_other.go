//go:build !linux

package main

import "os/exec"

// endWithParent does nothing, since only Linux can stop a child whose parent was killed.
func endWithParent(*exec.Cmd) {}
