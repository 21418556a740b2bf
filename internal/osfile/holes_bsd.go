//go:build darwin || freebsd

package osfile

import (
	"os"
	"slices"

	"golang.org/x/sys/unix"
)

// skipsHoles reports whether a scan may skip the holes that the system reports for file. These systems do not promise
// that a page written through a mapping counts as data before it reaches the disk. So only a sealed file, whose pages
// are all on disk, qualifies.
func skipsHoles(file *os.File, sealed bool) bool {
	st, err := statfs(file)
	return sealed && err == nil && slices.Contains([]string{"apfs", "ufs", "tmpfs"}, unix.ByteSliceToString(st.Fstypename[:]))
}
