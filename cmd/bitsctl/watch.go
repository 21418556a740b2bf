package main

import (
	"sync"
	"time"

	"github.com/bitstore/bitstore/internal/cli/store"
	"github.com/bitstore/bitstore/internal/cli/terminal"
)

// watchPath warns, once, if the path of a writer's file no longer names it. It
// looks every second, since a pipe may run for months, and when stop is called.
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
