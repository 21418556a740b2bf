//go:build !linux

package osfile

import (
	"errors"
	"os"
)

// OpenUnnamed returns nil: only Linux has files without names.
func OpenUnnamed(string) *os.File { return nil }

// LinkUnnamed fails: only Linux has files without names.
func LinkUnnamed(*os.File, string) error { return errors.ErrUnsupported }

// StartWriteback does nothing: only Linux supports this hint.
func StartWriteback(*os.File, int64, int64) {}

// DropCache does nothing: only Linux supports this hint.
func DropCache(*os.File) {}

// StartRead does nothing: only Linux supports this hint.
func StartRead(*os.File, int64, int64) {}

// KnowsResidence reports whether callers should rely on [Resident].
func KnowsResidence(*os.File) bool { return true }

// Resident always returns true. Scans use it only to decide on a kind of readahead that only Linux has.
func Resident([]byte) bool { return true }
