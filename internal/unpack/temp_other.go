//go:build !windows

package unpack

import (
	"errors"
	"os"
)

const tempVariable = "TMPDIR"

// createVanishing makes a file and takes its name away at once.
func createVanishing(dir string) (*os.File, error) {
	f, err := os.CreateTemp(dir, "bitstore-")
	if err != nil {
		return nil, err
	}
	if err := os.Remove(f.Name()); err != nil {
		return nil, errors.Join(err, f.Close())
	}
	return f, nil
}
