//go:build unix

package osfile

import (
	"errors"
	"io/fs"
	"math"
	"os"
	"path/filepath"

	"golang.org/x/sys/unix"
)

// Portable converts err to the form that is the same on every system. On Unix it is in that form already.
func Portable(err error) error { return err }

// Absolute returns the absolute form of path. It resolves symbolic links in the folder before cleaning the path,
// because "link/.." is not the same as ".".
func Absolute(path string) (string, error) {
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

// withFD is like control, but lets a test intercept the call.
func withFD(op Op, file *os.File, fn func(fd int) error) error {
	return intercepted(op, file.Name(), func() error { return control(file, fn) })
}

// control calls fn with the descriptor of file, which stays open meanwhile.
func control(file *os.File, fn func(fd int) error) error {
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

// Open is like os.OpenFile, but does not block if the file has just been replaced by a pipe.
func Open(path string, flag int, perm fs.FileMode) (file *os.File, err error) {
	err = intercepted(OpOpen, path, func() (err error) {
		file, err = os.OpenFile(path, flag|unix.O_NONBLOCK, perm)
		return err
	})
	return file, err
}

// Identify describes the file at path, for os.SameFile.
func Identify(path string) (fs.FileInfo, error) { return os.Stat(path) }

// writeZeros allocates disk blocks on systems that have no call for doing so.
func writeZeros(file *os.File, end, size int64) error {
	zeros := make([]byte, min(size-end, 1<<20))
	for at := end; at < size; at += int64(len(zeros)) {
		if err := WriteAt(file, zeros[:min(size-at, int64(len(zeros)))], at); err != nil {
			return err
		}
	}
	return nil
}

func markSparse(*os.File) {}

func fstat(file *os.File) (st unix.Stat_t, err error) {
	err = withFD(OpStat, file, func(fd int) error { return unix.Fstat(fd, &st) })
	return st, err
}

func statfs(file *os.File) (st unix.Statfs_t, err error) {
	err = withFD(OpStatFS, file, func(fd int) error { return unix.Fstatfs(fd, &st) })
	return st, err
}

// Allocated returns how many bytes of disk space file uses.
func Allocated(file *os.File) uint64 {
	st, err := fstat(file)
	if err != nil {
		return math.MaxInt64
	}
	return uint64(st.Blocks) * 512
}

// FreeSpace returns how many bytes this user may still write to the file system that holds file.
func FreeSpace(file *os.File) (free uint64, known bool) {
	st, err := statfs(file)
	if err != nil || st.Blocks == 0 {
		return 0, false
	}
	return uint64(max(int64(st.Bavail), 0)) * uint64(st.Bsize), true
}

// RenameNew renames a file, but fails if the new name already exists.
func RenameNew(from, to string) error {
	err := intercepted(OpRenameNew, to, func() error { return renameExclusive(from, to) })
	if err == nil || errors.Is(err, fs.ErrExist) {
		return err
	}
	// FreeBSD, NFS and many FUSE file systems have no such rename.
	if err = intercepted(OpLink, to, func() error { return os.Link(from, to) }); err == nil {
		_ = os.Remove(from) // If this fails, the next draft removes the leftover name.
	}
	return err
}

// RenameOver renames a file, replacing another file in the same folder.
func RenameOver(from, to string, _ *os.File) error {
	return intercepted(OpRenameOver, to, func() error { return os.Rename(from, to) })
}

// SyncDir makes the names in a folder durable. It returns nil if the folder cannot be read or does not support syncing.
func SyncDir(path string) error {
	dir, err := os.Open(path)
	if err == nil {
		err = errors.Join(intercepted(OpSyncDir, path, dir.Sync), dir.Close())
	}
	if errors.Is(err, fs.ErrPermission) || errors.Is(err, unix.EINVAL) || errors.Is(err, errors.ErrUnsupported) {
		return nil
	}
	return err
}

// IsAt reports whether path names the open file.
func IsAt(file *os.File, path string) bool {
	ours, err := file.Stat()
	if err != nil {
		return false
	}
	theirs, err := Identify(path)
	return err == nil && os.SameFile(ours, theirs)
}
