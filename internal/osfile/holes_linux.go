package osfile

import (
	"os"
	"unsafe"

	"golang.org/x/sys/unix"
)

// skipsHoles reports whether a scan should skip what the system calls the holes
// of file. That takes a file system which counts a page as data from the first
// write through a mapping. FUSE does not, and ZFS has not always.
func skipsHoles(file *os.File, _ bool) bool {
	st, err := statfs(file)
	if err != nil {
		return false
	}
	switch uint32(st.Type) {
	case unix.EXT4_SUPER_MAGIC, unix.XFS_SUPER_MAGIC, unix.BTRFS_SUPER_MAGIC:
		return true
	case unix.TMPFS_MAGIC:
		// Reserved pages count as a hole, whose end is found by walking it. To
		// read them costs less than to do that for each piece of a scan.
		info, err := file.Stat()
		return err == nil && Allocated(file) < uint64(info.Size())
	case unix.OVERLAYFS_SUPER_MAGIC:
		return mapsExtents(file)
	}
	return false
}

// mapsExtents reports whether file answers FS_IOC_FIEMAP. overlayfs does not say
// what lies beneath it, but passes this call on. The kernel's own file systems
// for disks answer it; FUSE, ZFS and NFS do not.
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
