//go:build unix

package osfile

import (
	"io/fs"
	"os"
	"syscall"
)

// CopyAccess gives file the mode perm, and the access list, owner and group of
// the file at path, which old describes, as far as this user may.
func CopyAccess(file *os.File, path string, old fs.FileInfo, perm fs.FileMode) error {
	st, hasOwner := old.Sys().(*syscall.Stat_t)
	if hasOwner {
		_ = file.Chown(-1, int(st.Gid))
	}
	if err := file.Chmod(perm & copyACL(file, path)); err != nil {
		return err
	}
	if hasOwner { // Last, since only the owner may do the rest.
		_ = file.Chown(int(st.Uid), -1)
	}
	return nil
}
