package osfile

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

func reserve(file *os.File, end, size int64) error {
	store := unix.Fstore_t{Flags: unix.F_ALLOCATEALL, Posmode: unix.F_PEOFPOSMODE, Length: size - end}
	err := withFD(OpAllocate, file, func(fd int) error { return unix.FcntlFstore(uintptr(fd), unix.F_PREALLOCATE, &store) })
	switch {
	case err == nil:
		return truncate(file, size)
	case errors.Is(err, ErrNoSpace):
		return err
	}
	return writeZeros(file, end, size)
}

func renameExclusive(from, to string) error { return unix.RenamexNp(from, to, unix.RENAME_EXCL) }

const memorySysctl = "hw.memsize"
