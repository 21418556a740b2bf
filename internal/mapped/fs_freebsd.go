package mapped

import (
	"errors"
	"os"
)

// reserve gives an empty file size bytes of zeros, with their disk blocks.
// posix_fallocate would gain little: on UFS it writes zeros too, and ZFS refuses it.
func reserve(file *os.File, size int64) error { return writeZeros(file, size) }

func renameExclusive(string, string) error { return errors.ErrUnsupported }

const memorySysctl = "hw.physmem"
