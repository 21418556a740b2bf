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

// StartWriteback is a hint that only Linux takes.
func StartWriteback(*os.File, int64, int64) {}

// DropCache is a hint that only Linux takes.
func DropCache(*os.File) {}

// StartRead is a hint that only Linux takes.
func StartRead(*os.File, int64, int64) {}

// KnowsResidence reports whether to go by [Resident].
func KnowsResidence(*os.File) bool { return true }

// Resident says yes: it is asked only to keep scans from a readahead that Linux alone has.
func Resident([]byte) bool { return true }
