//go:build !windows

package osfile

import (
	"errors"
	"os"
)

// TempVariable names the environment variable behind os.TempDir.
const TempVariable = "TMPDIR"

// CreateVanishing creates a temporary file and unlinks it immediately, so that it disappears when it is closed.
func CreateVanishing(dir string) (*os.File, error) {
	f, err := os.CreateTemp(dir, "bitstore-")
	if err != nil {
		return nil, err
	}
	if err := os.Remove(f.Name()); err != nil {
		return nil, errors.Join(err, f.Close())
	}
	return f, nil
}
