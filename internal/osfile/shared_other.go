//go:build !linux

package osfile

import (
	"errors"
	"os"
	"runtime"
)

func preallocate(file *os.File, _, _ int64) error {
	return intercepted(OpAllocate, file.Name(), func() error {
		if runtime.GOOS == "windows" { // Windows allocates the blocks when the file is lengthened.
			return nil
		}
		return errors.ErrUnsupported // macOS would allocate the blocks again for each caller.
	})
}

func syncMapped(file *os.File, data []byte) error { return errors.Join(FlushMap(data), Sync(file)) }

// CreateInMemory returns an empty unnamed file. On these systems it is in the temporary folder.
func CreateInMemory() (*os.File, error) { return CreateVanishing(os.TempDir()) }

// Discard does nothing: on these systems the memory is released only when it is unmapped.
func Discard([]byte) {}
