//go:build darwin || freebsd

package osfile

import (
	"io/fs"
	"os"
)

// copyACL does nothing: on these systems a new file inherits its access control list (ACL) from its folder.
func copyACL(*os.File, string) (allowed fs.FileMode) { return fs.ModePerm }
