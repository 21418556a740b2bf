package main

import (
	"runtime"

	"golang.org/x/sys/unix"
)

// cores are those that the process may use.
var cores = func() (list []int) {
	var allowed unix.CPUSet
	_ = unix.SchedGetaffinity(0, &allowed)
	for core := 0; len(list) < allowed.Count(); core++ {
		if allowed.IsSet(core) {
			list = append(list, core)
		}
	}
	return list
}()

// pinToCore keeps the calling goroutine on core i for good, if there are so many.
func pinToCore(i int) error {
	if i >= len(cores) {
		return nil
	}
	runtime.LockOSThread()
	var only unix.CPUSet
	only.Set(cores[i])
	return unix.SchedSetaffinity(0, &only)
}
