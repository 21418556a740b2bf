package osfile

import (
	"os"
	"unsafe"

	"golang.org/x/sys/unix"
)

// skipsHoles reports whether a scan may skip the holes that the system reports for file. That requires
// a file system that counts a page as data as soon as it is written through a mapping. FUSE does not,
// and ZFS has not always done so.
func skipsHoles(file *os.File, _ bool) bool {
	st, err := statfs(file)
	if err != nil {
		return false
	}
	switch uint32(st.Type) {
	case unix.EXT4_SUPER_MAGIC, unix.XFS_SUPER_MAGIC, unix.BTRFS_SUPER_MAGIC:
		return true
	case unix.TMPFS_MAGIC:
		// tmpfs reports reserved pages as a hole, and finds the hole's end by walking it. Reading those pages is
		// cheaper than repeating that walk for each piece of a scan.
		info, err := file.Stat()
		return err == nil && Allocated(file) < uint64(info.Size())
	case unix.OVERLAYFS_SUPER_MAGIC:
		return mapsExtents(file)
	}
	return false
}

// mapsExtents reports whether file supports FS_IOC_FIEMAP. overlayfs does not reveal its underlying file system, but
// forwards this call to it. The kernel's own disk file systems support the call; FUSE, ZFS and NFS do not.
func mapsExtents(file *os.File) bool {
	const fiemap = 0xc020660b
	request := [4]uint64{1: 1} // struct fiemap, asking how many extents the first byte has
	return withFD(OpStatFS, file, func(fd int) error {
		if _, _, errno := unix.Syscall(unix.SYS_IOCTL, uintptr(fd), fiemap, uintptr(unsafe.Pointer(&request))); errno != 0 {
			return errno
		}
		return nil
	}) == nil
}
