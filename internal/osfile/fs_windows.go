package osfile

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"unsafe"

	"golang.org/x/sys/windows"

	"github.com/bitstore/bitstore/format"
)

var errStillOpen = fmt.Errorf("%w: Windows will not replace it; close the programs that have it open", format.ErrBusy)

// Portable makes an error for a full disk match ErrNoSpace, as it does on the other systems.
func Portable(err error) error {
	full := errors.Is(err, windows.ERROR_DISK_FULL) || errors.Is(err, windows.ERROR_HANDLE_DISK_FULL)
	if full && !errors.Is(err, ErrNoSpace) {
		return fmt.Errorf("%w (%w)", ErrNoSpace, err)
	}
	return err
}

// Absolute returns the absolute form of path.
func Absolute(path string) (string, error) { return filepath.Abs(path) }

// withHandle calls fn with the handle of file, which stays open meanwhile.
func withHandle(op Op, file *os.File, fn func(windows.Handle) error) error {
	conn, err := file.SyscallConn()
	if err != nil {
		return err
	}
	return intercepted(op, file.Name(), func() (err error) {
		if closed := conn.Control(func(h uintptr) { err = fn(windows.Handle(h)) }); closed != nil {
			return fs.ErrClosed
		}
		return err
	})
}

// Open opens a file, or with O_EXCL creates one. Unlike os.OpenFile it
// lets the file be renamed, replaced and removed while it is open.
func Open(path string, flag int, _ fs.FileMode) (file *os.File, err error) {
	access, how := uint32(windows.GENERIC_READ), uint32(windows.OPEN_EXISTING)
	if flag&os.O_RDWR != 0 {
		access |= windows.GENERIC_WRITE
	}
	if flag&os.O_EXCL != 0 {
		how = windows.CREATE_NEW
	}
	err = intercepted(OpOpen, path, func() (err error) {
		file, err = createFile(path, access, how, windows.FILE_ATTRIBUTE_NORMAL)
		return err
	})
	if how == windows.CREATE_NEW && errors.Is(err, fs.ErrPermission) {
		// A removed file may keep its name, and deny all access, until it is closed.
		if _, err := os.Lstat(path); !errors.Is(err, fs.ErrNotExist) {
			return nil, fs.ErrExist
		}
	}
	return file, err
}

func createFile(path string, access, how, attributes uint32) (*os.File, error) {
	name, err := windows.UTF16PtrFromString(path)
	if err != nil {
		return nil, err
	}
	const share = windows.FILE_SHARE_READ | windows.FILE_SHARE_WRITE | windows.FILE_SHARE_DELETE
	h, err := windows.CreateFile(name, access, share, nil, how, attributes, 0)
	if err != nil {
		return nil, &fs.PathError{Op: "open", Path: path, Err: err}
	}
	if abs, err := filepath.Abs(path); err == nil { // The working directory may change before FreeSpace uses the name.
		path = abs
	}
	return os.NewFile(uintptr(h), path), nil
}

// Identify describes the file at path, for os.SameFile. Given the result of os.Stat instead, SameFile would open the
// file without sharing, which a writable mapping can prevent.
func Identify(path string) (fs.FileInfo, error) {
	file, err := createFile(path, windows.FILE_READ_ATTRIBUTES, windows.OPEN_EXISTING, windows.FILE_FLAG_BACKUP_SEMANTICS)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return file.Stat()
}

// IsAt reports whether path names the open file.
func IsAt(file *os.File, path string) bool {
	other, err := createFile(path, windows.FILE_READ_ATTRIBUTES, windows.OPEN_EXISTING, windows.FILE_FLAG_BACKUP_SEMANTICS)
	if err != nil {
		return false
	}
	defer other.Close()
	var ours, theirs windows.ByHandleFileInformation
	err = errors.Join(
		windows.GetFileInformationByHandle(windows.Handle(file.Fd()), &ours),
		windows.GetFileInformationByHandle(windows.Handle(other.Fd()), &theirs))
	// Wine 8 forgets the volume of a file that was renamed while open, as every newly published file is.
	sameVolume := ours.VolumeSerialNumber == theirs.VolumeSerialNumber || ours.VolumeSerialNumber == 0
	return err == nil && sameVolume && ours.FileIndexHigh == theirs.FileIndexHigh && ours.FileIndexLow == theirs.FileIndexLow
}

// Windows allocates a file's blocks when the file is extended, unless it is marked as sparse. A mapped file cannot be
// shortened, but it can be extended.
func reserve(file *os.File, _, size int64) error { return truncate(file, size) }

func markSparse(file *os.File) {
	_ = withHandle(OpAllocate, file, func(h windows.Handle) error { // FAT has no sparse files.
		return windows.DeviceIoControl(h, windows.FSCTL_SET_SPARSE, nil, 0, nil, 0, new(uint32), nil)
	})
}

// Allocated returns how many bytes of disk space file uses.
func Allocated(file *os.File) uint64 {
	var info [3]uint64 // FILE_STANDARD_INFO, which starts with AllocationSize
	err := withHandle(OpStat, file, func(h windows.Handle) error {
		return windows.GetFileInformationByHandleEx(h, windows.FileStandardInfo, (*byte)(unsafe.Pointer(&info)), uint32(unsafe.Sizeof(info)))
	})
	if err != nil {
		return math.MaxInt64
	}
	return info[0]
}

// FreeSpace returns how many bytes this user may still write to the file system that holds file.
func FreeSpace(file *os.File) (free uint64, known bool) {
	dir, _ := filepath.Split(file.Name()) // A network path needs its last backslash.
	name, err := windows.UTF16PtrFromString(dir)
	if err == nil {
		err = windows.GetDiskFreeSpaceEx(name, &free, nil, nil)
	}
	return free, err == nil
}

// RenameNew renames a file, but fails if the new name already exists.
func RenameNew(from, to string) error {
	source, err := windows.UTF16PtrFromString(from)
	if err != nil {
		return err
	}
	target, err := windows.UTF16PtrFromString(to)
	if err != nil {
		return err
	}
	return intercepted(OpRenameNew, to, func() error { return windows.MoveFileEx(source, target, windows.MOVEFILE_WRITE_THROUGH) })
}

// RenameOver renames a file, replacing another file in the same folder. old holds the lock on the file being
// replaced, and may be closed by the call.
func RenameOver(from, to string, old *os.File) error {
	return intercepted(OpRenameOver, to, func() error { return renameOver(from, to, old) })
}

func renameOver(from, to string, old *os.File) (err error) {
	dir, err := os.OpenRoot(filepath.Dir(to))
	if err != nil {
		return err
	}
	defer dir.Close()
	if info, _ := os.Stat(to); info != nil && info.Mode()&0o200 == 0 && os.Chmod(to, 0o666) == nil {
		defer func() { // A read-only file cannot be replaced.
			if err != nil {
				_ = os.Chmod(to, info.Mode())
			}
		}()
	}
	// Root.Rename requests POSIX semantics, under which NTFS can replace an open file.
	if dir.Rename(filepath.Base(from), filepath.Base(to)) == nil {
		return nil
	}
	// Without POSIX semantics, any open handle blocks the rename, including old. But a writer's handle blocks it too,
	// so the lock is not needed.
	Release(old)
	err = os.Rename(from, to)
	if errors.Is(err, windows.ERROR_ACCESS_DENIED) || errors.Is(err, windows.ERROR_SHARING_VIOLATION) {
		return fmt.Errorf("%w (%w)", errStillOpen, errors.Unwrap(err))
	}
	return err
}

// CopyAccess gives file the mode perm. The file inherits its owner and access control list from its folder.
func CopyAccess(file *os.File, _ string, _ fs.FileInfo, perm fs.FileMode) error {
	return file.Chmod(perm)
}

// SyncDir makes the names in a folder durable. It returns nil if the folder cannot be opened for
// writing or does not support syncing.
func SyncDir(path string) error {
	dir, err := createFile(path, windows.GENERIC_WRITE, windows.OPEN_EXISTING, windows.FILE_FLAG_BACKUP_SEMANTICS)
	if err == nil {
		err = errors.Join(intercepted(OpSyncDir, path, dir.Sync), dir.Close())
	}
	for _, cannot := range []error{
		fs.ErrPermission, errors.ErrUnsupported, windows.ERROR_SHARING_VIOLATION,
		windows.ERROR_INVALID_FUNCTION, windows.ERROR_INVALID_PARAMETER, windows.ERROR_INVALID_HANDLE,
	} {
		if errors.Is(err, cannot) {
			return nil
		}
	}
	return err
}

// LimitNewFiles does nothing, because a new file takes its access rights from its folder.
func LimitNewFiles(fs.FileMode) {}
