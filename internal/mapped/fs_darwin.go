package mapped

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

// reserve gives an empty file size bytes of zeros, with their disk blocks.
func reserve(file *os.File, size int64) error {
	store := unix.Fstore_t{Flags: unix.F_ALLOCATEALL, Posmode: unix.F_PEOFPOSMODE, Length: size}
	err := withFD(file, func(fd int) error { return unix.FcntlFstore(uintptr(fd), unix.F_PREALLOCATE, &store) })
	switch {
	case err == nil:
		return file.Truncate(size)
	case errors.Is(err, errNoSpace):
		return err
	}
	return writeZeros(file, size)
}

func renameExclusive(from, to string) error { return unix.RenamexNp(from, to, unix.RENAME_EXCL) }

const memorySysctl = "hw.memsize"
