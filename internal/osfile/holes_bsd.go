//go:build darwin || freebsd

package osfile

import (
	"os"
	"slices"

	"golang.org/x/sys/unix"
)

// skipsHoles reports whether a scan should skip what the system calls the holes
// of file. Nothing here promises that a page written through a mapping counts
// as data before it is on disk, as all of a sealed file's are.
func skipsHoles(file *os.File, sealed bool) bool {
	st, err := statfs(file)
	return sealed && err == nil && slices.Contains([]string{"apfs", "ufs", "tmpfs"}, unix.ByteSliceToString(st.Fstypename[:]))
}
