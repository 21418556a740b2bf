package unpack

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
)

// TempFile returns an empty file in dir, or in os.TempDir() if dir is empty.
// The system frees the file when it is closed or the process ends, however it
// ends, so there is nothing to clean up.
func TempFile(dir string) (*os.File, error) {
	if dir == "" {
		dir = os.TempDir()
	}
	f, err := createVanishing(dir)
	if err != nil {
		return nil, TempError(dir, err)
	}
	return f, nil
}

// TempError explains a failure to make, write or read a temporary file in dir.
func TempError(dir string, err error) error {
	if dir == "" {
		dir = os.TempDir()
	}
	return fmt.Errorf("temporary file in %s: %w; set %s to a writable folder with enough free space",
		dir, cause(err), tempVariable)
}

func cause(err error) error {
	if pe, ok := errors.AsType[*fs.PathError](err); ok {
		return pe.Err
	}
	return err
}
