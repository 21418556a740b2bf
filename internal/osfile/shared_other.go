//go:build !linux

package osfile

import (
	"errors"
	"os"
	"runtime"
)

func preallocate(file *os.File, _, _ int64) error {
	return intercepted(OpAllocate, file.Name(), func() error {
		if runtime.GOOS == "windows" { // It allots the blocks when the file is lengthened.
			return nil
		}
		return errors.ErrUnsupported // macOS would allot them once for each caller.
	})
}

func syncMapped(file *os.File, data []byte) error { return errors.Join(FlushMap(data), Sync(file)) }

// CreateInMemory returns an empty file that has no name, and lies in memory where the system has such files.
func CreateInMemory() (*os.File, error) { return CreateVanishing(os.TempDir()) }

// Discard does nothing: here the memory goes back when it is unmapped.
func Discard([]byte) {}
