//go:build !linux

package mapped

import (
	"errors"
	"os"
)

// Only Linux has files without names, and a use for these hints.

func openUnnamed(string) *os.File           { return nil }
func linkUnnamed(*os.File, string) error    { return errors.ErrUnsupported }
func startWriteback(*os.File, int64, int64) {}
func dropCache(*os.File)                    {}
func startRead(*os.File, int64, int64)      {}

// holesAreKnown reports whether what the system calls a hole in file is sure
// to be zeros. Nothing here promises that a page written through a mapping
// counts as data before it is on disk, as all of a sealed file's are.
func holesAreKnown(file *os.File) bool {
	h, err := readHeader(file)
	return err == nil && h.Sealed
}

// resident is asked only to keep scans from a readahead that Linux alone has.
func resident([]byte) bool { return true }
