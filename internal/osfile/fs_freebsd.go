package osfile

import (
	"errors"
	"os"
)

// posix_fallocate would gain little: on UFS it writes zeros too, and ZFS refuses it.
func reserve(file *os.File, end, size int64) error { return writeZeros(file, end, size) }

func renameExclusive(string, string) error { return errors.ErrUnsupported }

const memorySysctl = "hw.physmem"
