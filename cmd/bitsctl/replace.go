package main

import (
	"fmt"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/cli/number"
	"github.com/bitstore/bitstore/internal/cli/store"
	"github.com/bitstore/bitstore/internal/cli/terminal"
	"github.com/bitstore/bitstore/internal/successor"
)

// replace calls publish, which puts a sealed file at path. It then warns if the old file had more than twice as many
// keys, or was a live file with keys, because either suggests a mistake. advice is appended to the first of those warnings.
func replace(path, advice string, publish func() error) error {
	old, errOld := store.ReadHeader(path)
	if err := publish(); err != nil {
		return err
	}
	if next, err := store.ReadHeader(path); err == nil && errOld == nil {
		warnOfReplacement(path, &old, &next, advice)
	}
	return nil
}

func warnOfReplacement(path string, old, next *format.Header, advice string) {
	switch {
	case successor.Shrinks(old, next):
		terminal.Warn(fmt.Sprintf("%s now has %s, less than half the %s of the file that it replaced%s",
			path, number.Plural(successor.Keys(next), "key"), number.Commas(successor.Keys(old)), advice))
	case !old.Sealed && old.Items > 0:
		terminal.Warn(path + " was a live file with keys, and has been replaced by a sealed file; to add to that, run 'bitsctl unseal'")
	}
}
