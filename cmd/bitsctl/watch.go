package main

import (
	"sync"
	"time"

	"github.com/bitstore/bitstore/internal/cli/store"
	"github.com/bitstore/bitstore/internal/cli/terminal"
)

// watchPath warns, once, if a writer's file is deleted, moved or replaced. It checks every second, because a command
// that reads a pipe may run for months, and one last time when stop is called.
func watchPath(f *store.File) (stop func()) {
	quit := make(chan struct{})
	var watching sync.WaitGroup
	watching.Go(func() {
		for last := false; !last; {
			select {
			case <-quit:
				last = true
			case <-time.After(time.Second):
			}
			if f.Detached() {
				terminal.Warn(f.Path + " was deleted, moved or replaced while open, so these writes go to the old file and not to that path; run the command again")
				return
			}
		}
	})
	return func() {
		close(quit)
		watching.Wait()
	}
}
