//go:build unix

package mapped

import (
	"errors"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"syscall"

	"golang.org/x/sys/unix"
)

func portable(err error) error { return err }

// absolute returns path as it is from any working folder. It resolves links
// before it cleans, since "link/.." is not ".".
func absolute(path string) (string, error) {
	dir, name := filepath.Split(path)
	if !filepath.IsAbs(dir) {
		wd, err := os.Getwd()
		if err != nil {
			return "", err
		}
		dir = wd + "/" + dir
	}
	dir, err := filepath.EvalSymlinks(dir)
	return filepath.Join(dir, name), err
}

// withFD calls fn with the descriptor of file, which stays open meanwhile.
func withFD(file *os.File, fn func(fd int) error) error {
	conn, err := file.SyscallConn()
	if err != nil {
		return err
	}
	if closed := conn.Control(func(fd uintptr) {
		for err = fn(int(fd)); errors.Is(err, unix.EINTR); {
			err = fn(int(fd))
		}
	}); closed != nil {
		return fs.ErrClosed
	}
	return err
}

// openFile does not block if a pipe has just taken the place of the file.
func openFile(path string, flag int, perm fs.FileMode) (*os.File, error) {
	return os.OpenFile(path, flag|unix.O_NONBLOCK, perm)
}

// identify describes the file at path, for os.SameFile.
func identify(path string) (fs.FileInfo, error) { return os.Stat(path) }

// writeZeros reserves blocks where the system has no call for it.
func writeZeros(file *os.File, size int64) error {
	zeros := make([]byte, min(size, 1<<20))
	for at := int64(0); at < size; at += int64(len(zeros)) {
		if _, err := file.WriteAt(zeros[:min(size-at, int64(len(zeros)))], at); err != nil {
			return err
		}
	}
	return nil
}

func makeSparse(file *os.File, size int64) error { return file.Truncate(size) }

// allocated returns the bytes of disk that file takes.
func allocated(file *os.File) uint64 {
	var st unix.Stat_t
	if withFD(file, func(fd int) error { return unix.Fstat(fd, &st) }) != nil {
		return math.MaxInt64
	}
	return uint64(st.Blocks) * 512
}

// freeSpace returns the bytes that this user may still write to the disk of file.
func freeSpace(file *os.File) (free uint64, known bool) {
	var st unix.Statfs_t
	if withFD(file, func(fd int) error { return unix.Fstatfs(fd, &st) }) != nil || st.Blocks == 0 {
		return 0, false
	}
	return uint64(max(int64(st.Bavail), 0)) * uint64(st.Bsize), true
}

// nextData returns the first run of bytes, from offset on, that is not a hole.
// If there is none, both results are size.
func nextData(file *os.File, offset, size int64) (from, to int64) {
	if !holesAreKnown(file) {
		return offset, size
	}
	err := withFD(file, func(fd int) (err error) {
		if from, err = unix.Seek(fd, offset, unix.SEEK_DATA); err == nil {
			to, err = unix.Seek(fd, from, unix.SEEK_HOLE)
		}
		return err
	})
	switch {
	case errors.Is(err, unix.ENXIO):
		return size, size
	case err != nil || to <= from:
		return offset, size
	}
	return from, to
}

// renameNew renames a file unless to exists.
func renameNew(from, to string) error {
	err := os.Link(from, to)
	if err == nil {
		_ = os.Remove(from) // If this fails, the next draft sweeps it.
	} else if !errors.Is(err, fs.ErrExist) { // The file system may have no hard links.
		if err := renameExclusive(from, to); !errors.Is(err, errors.ErrUnsupported) {
			return err
		}
	}
	return err
}

func renameOver(from, to string, _ *os.File) error { return os.Rename(from, to) }

// keepOwner gives file the owner and group of old, as far as this user may.
func keepOwner(file *os.File, old fs.FileInfo) {
	if st, ok := old.Sys().(*syscall.Stat_t); ok && file.Chown(int(st.Uid), int(st.Gid)) != nil {
		_ = file.Chown(-1, int(st.Gid))
	}
}

// syncDir makes the names in a folder durable, where it can be read and synced at all.
func syncDir(path string) error {
	dir, err := os.Open(path)
	if err == nil {
		err = errors.Join(dir.Sync(), dir.Close())
	}
	if errors.Is(err, fs.ErrPermission) || errors.Is(err, unix.EINVAL) || errors.Is(err, errors.ErrUnsupported) {
		return nil
	}
	return err
}
