//go:build unix

package osfile

import (
	"io/fs"
	"os"
	"syscall"
)

// CopyAccess gives file the mode perm. As far as this user is permitted to, it also copies the ACL, owner and group
// of the file at path, which old describes.
func CopyAccess(file *os.File, path string, old fs.FileInfo, perm fs.FileMode) error {
	st, hasOwner := old.Sys().(*syscall.Stat_t)
	if hasOwner {
		_ = file.Chown(-1, int(st.Gid))
	}
	if err := file.Chmod(perm & copyACL(file, path)); err != nil {
		return err
	}
	if hasOwner { // Change the owner last, because only the owner may make the other changes.
		_ = file.Chown(int(st.Uid), -1)
	}
	return nil
}

// LimitNewFiles adds to the process's umask, so that the files that it creates from now on allow no more than perm. It
// is for a command, which owns its process, and must not race the creation of a file.
func LimitNewFiles(perm fs.FileMode) { syscall.Umask(syscall.Umask(0o077) | int(^perm&0o077)) }
