package osfile

import (
	"encoding/binary"
	"errors"
	"io/fs"
	"os"

	"golang.org/x/sys/unix"
)

const aclAttribute = "system.posix_acl_access"

// copyACL gives file the access control list (ACL) of the file at path, or no ACL if that file has none. It returns
// the mode bits that file may keep. In a file with an ACL, the group bits are the maximum that any entry grants. So
// if the ACL cannot be copied, keeping those bits would admit users whom the ACL excluded.
func copyACL(file *os.File, path string) (allowed fs.FileMode) {
	acl := make([]byte, 64<<10) // the maximum size of an extended attribute
	err := intercepted(OpGetACL, path, func() error {
		n, err := unix.Getxattr(path, aclAttribute, acl)
		acl = acl[:max(n, 0)]
		return err
	})
	if err == nil && withFD(OpSetACL, file, func(fd int) error { return unix.Fsetxattr(fd, aclAttribute, acl, 0) }) == nil {
		return fs.ModePerm
	}
	// The file may have inherited an ACL from its folder.
	_ = control(file, func(fd int) error { return unix.Fremovexattr(fd, aclAttribute) })
	switch {
	case err == nil:
		return modeWithin(acl)
	case errors.Is(err, unix.ENODATA), errors.Is(err, errors.ErrUnsupported):
		return fs.ModePerm
	}
	return 0o707
}

// modeWithin returns the widest mode that grants nobody more than acl does.
func modeWithin(acl []byte) fs.FileMode {
	const namedUser, owningGroup, namedGroup, mask, others = 0x02, 0x04, 0x08, 0x10, 0x20
	var group, other, limit fs.FileMode = 7, 7, 7
	named := false
	// A 4-byte version is followed by entries, each with a 2-byte tag, 2 bytes of permissions and a 4-byte id.
	for at := 4; at+8 <= len(acl); at += 8 {
		perm := fs.FileMode(binary.LittleEndian.Uint16(acl[at+2:]))
		switch binary.LittleEndian.Uint16(acl[at:]) {
		case namedUser:
			group, other, named = group&perm, other&perm, true
		case namedGroup:
			other, named = other&perm, true
		case owningGroup:
			group &= perm
		case mask:
			limit = perm
		case others:
			other &= perm
		}
	}
	if named {
		other &= limit
	}
	return 0o700 | (group&limit)<<3 | other
}
