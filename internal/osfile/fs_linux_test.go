package osfile

import (
	"errors"
	"os"
	"path/filepath"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/bitstore/bitstore/format"
)

// On SMB, a lock bars writes to its range.
func TestLocksCoverNoContentYetMeetThoseOfTheFirstRelease(t *testing.T) {
	path := filepath.Join(t.TempDir(), "f")
	ours, theirs := systemFile(t, path, systemCreate), systemFile(t, path, os.O_RDWR)
	lockTheirs := func(how int16, length int64) error {
		return unix.FcntlFlock(theirs.Fd(), unix.F_OFD_SETLK, &unix.Flock_t{Type: how, Len: length})
	}
	const wholeFile = 0
	check(t, TryLock(ours, false))
	unlock, err := NewMaintenanceLock(ours, path).Try()
	check(t, err)
	wantError(t, "locking all content", lockTheirs(unix.F_WRLCK, 1<<61), nil)
	unlock()
	wantError(t, "their seal beside our writer", lockTheirs(unix.F_WRLCK, wholeFile), unix.EAGAIN)
	wantError(t, "their writer beside ours", lockTheirs(unix.F_RDLCK, wholeFile), nil)
	wantError(t, "our seal beside their writer", UpgradeLock(ours), format.ErrBusy)
	wantError(t, "our replacement beside their writer", LockAloneReadOnly(ours), format.ErrBusy)
	check(t, errors.Join(Unlock(ours), lockTheirs(unix.F_WRLCK, wholeFile)))
	wantError(t, "our writer during their seal", TryLock(ours, false), format.ErrBusy)
}

func TestHolesOfAnUnknownFileSystemAreNotTrusted(t *testing.T) {
	const size = 8 << 20
	file := systemFile(t, filepath.Join(t.TempDir(), "f"), systemCreate)
	check(t, ExtendSparse(file, size))
	st, err := statfs(file)
	check(t, err)
	from, _ := NewHoles(file, false).NextData(0, size)
	switch uint32(st.Type) {
	case unix.EXT4_SUPER_MAGIC, unix.XFS_SUPER_MAGIC, unix.BTRFS_SUPER_MAGIC, unix.TMPFS_MAGIC:
		if from != size {
			t.Errorf("an empty file is said to have data at %d", from)
		}
	case unix.FUSE_SUPER_MAGIC:
		if from != 0 {
			t.Error("a hole on FUSE is skipped")
		}
	}
	failCalls(t, OpStatFS, unix.ENOSYS)
	if from, to := NewHoles(file, true).NextData(0, size); from != 0 || to != size {
		t.Errorf("only %d..%d is to be read", from, to)
	}
}
