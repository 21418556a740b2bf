package osfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"golang.org/x/sys/unix"
)

// The tags of the entries of an access list.
const (
	aclOwner uint16 = 1 << iota
	aclUser
	aclOwningGroup
	aclGroup
	aclMask
	aclOthers
)

const nobody = 65534

// aclOf encodes pairs of a tag and permissions. The named user and group are nobody.
func aclOf(pairs ...uint16) []byte {
	acl := []byte{2, 0, 0, 0}
	for entry := range slices.Chunk(pairs, 2) {
		id := ^uint32(0)
		if entry[0] == aclUser || entry[0] == aclGroup {
			id = nobody
		}
		acl = binary.LittleEndian.AppendUint32(binary.LittleEndian.AppendUint16(binary.LittleEndian.AppendUint16(acl, entry[0]), entry[1]), id)
	}
	return acl
}

func TestModeWithinAnAccessList(t *testing.T) {
	for want, acl := range map[fs.FileMode][]byte{
		0o700: aclOf(aclOwner, 6, aclUser, 6, aclOwningGroup, 0, aclMask, 6, aclOthers, 0),
		0o744: aclOf(aclOwner, 6, aclUser, 4, aclOwningGroup, 6, aclMask, 6, aclOthers, 6),
		0o760: aclOf(aclOwner, 6, aclOwningGroup, 6, aclGroup, 0, aclMask, 6, aclOthers, 4),
		0o740: aclOf(aclOwner, 6, aclUser, 6, aclOwningGroup, 6, aclMask, 4, aclOthers, 0),
	} {
		if got := modeWithin(acl); got != want {
			t.Errorf("% x allows the mode %o, not %o", acl, want, got)
		}
	}
}

func TestCopyAccess(t *testing.T) {
	dir := t.TempDir()
	listed, plain := filepath.Join(dir, "listed"), filepath.Join(dir, "plain")
	check(t, errors.Join(os.WriteFile(listed, nil, 0o600), os.WriteFile(plain, nil, 0o600), os.Chmod(plain, 0o640)))
	acl := aclOf(aclOwner, 6, aclUser, 6, aclOwningGroup, 0, aclMask, 6, aclOthers, 0)
	if err := unix.Setxattr(listed, aclAttribute, acl, 0); err != nil {
		t.Skipf("this file system takes no access list: %v", err)
	}
	// What new files take from the folder must not stay.
	check(t, unix.Setxattr(dir, "system.posix_acl_default", aclOf(aclOwner, 7, aclOwningGroup, 7, aclGroup, 7, aclMask, 7, aclOthers, 0), 0))
	want := func(name, from string, mode fs.FileMode, acl []byte) {
		t.Helper()
		old, err := os.Stat(from)
		check(t, err)
		file := systemFile(t, filepath.Join(dir, name), systemCreate)
		check(t, CopyAccess(file, from, old, old.Mode()))
		got := make([]byte, 100)
		n, _ := unix.Getxattr(file.Name(), aclAttribute, got)
		info, err := file.Stat()
		if check(t, err); info.Mode() != mode || !bytes.Equal(got[:max(n, 0)], acl) {
			t.Errorf("%s: the mode is %v and the list % x, want %v and % x", name, info.Mode(), got[:max(n, 0)], mode, acl)
		}
	}
	want("a list", listed, 0o660, acl)
	want("no list", plain, 0o640, nil)
	failCalls(t, OpSetACL, unix.EINVAL)
	want("a list that cannot be set", listed, 0o600, nil)
	failCalls(t, OpGetACL, unix.EIO)
	want("a list that cannot be read", listed, 0o600, nil)
}
