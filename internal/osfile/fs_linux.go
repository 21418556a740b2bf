package osfile

import (
	"errors"
	"os"
	"strconv"
	"sync"

	"golang.org/x/sys/unix"
)

func reserve(file *os.File, end, size int64) error {
	err := withFD(OpAllocate, file, func(fd int) error { return unix.Fallocate(fd, 0, end, size-end) })
	if errors.Is(err, errors.ErrUnsupported) {
		return writeZeros(file, end, size)
	}
	return err
}

// canNameFiles reports whether LinkUnnamed has the /proc that it needs.
var canNameFiles = sync.OnceValue(func() bool { return unix.Access("/proc/self/fd", unix.X_OK) == nil })

// OpenUnnamed creates a file in dir that has no name. It returns nil if that is not possible.
func OpenUnnamed(dir string) (file *os.File) {
	if !canNameFiles() {
		return nil
	}
	_ = intercepted(OpOpenUnnamed, dir, func() (err error) {
		file, err = os.OpenFile(dir, os.O_RDWR|unix.O_TMPFILE, 0o666)
		return err
	})
	return file
}

// LinkUnnamed gives a name to a file from [OpenUnnamed]. The name must not exist yet. The file is certain to be
// durable only after a later sync, because older versions of Btrfs do not log unnamed files.
func LinkUnnamed(file *os.File, name string) error {
	return intercepted(OpLink, name, func() error {
		return control(file, func(fd int) error {
			return unix.Linkat(unix.AT_FDCWD, "/proc/self/fd/"+strconv.Itoa(fd), unix.AT_FDCWD, name, unix.AT_SYMLINK_FOLLOW)
		})
	})
}

func renameExclusive(from, to string) error {
	return unix.Renameat2(unix.AT_FDCWD, from, unix.AT_FDCWD, to, unix.RENAME_NOREPLACE)
}
