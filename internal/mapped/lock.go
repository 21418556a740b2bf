package mapped

import (
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"time"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/osfile"
)

// Writers share a file's lock. Sealing and replacing need it alone. Readers ignore it.

var (
	errHasWriter = fmt.Errorf("%w: another writer has it open; close that first", format.ErrBusy)
	errHeldAlone = fmt.Errorf("%w: it is being sealed or replaced", format.ErrBusy)
	errRestless  = fmt.Errorf("%w: it keeps being replaced", format.ErrBusy)
)

// lockPatiently outwaits a process that is replacing the file, which takes a
// moment, but not one that is stopped.
func lockPatiently(file *os.File, alone bool) error {
	return outwait(format.ErrBusy, func() error { return osfile.TryLock(file, alone) })
}

// outwait repeats try while it fails with cause, for two or three seconds. The
// pauses vary, so that rivals fall out of step.
func outwait(cause error, try func() error) error {
	for pause := 100 * time.Microsecond; ; pause *= 2 {
		err := try()
		if !errors.Is(err, cause) || pause > time.Second/2 {
			return err
		}
		time.Sleep(pause + rand.N(pause))
	}
}

// openLocked opens path; for writing, with the shared lock on the file that is
// at path once the lock is held.
func openLocked(path string, writable bool) (*os.File, error) {
	if !writable {
		return openRegular(path, os.O_RDONLY)
	}
	for range maxRaces {
		file, err := openRegular(path, os.O_RDWR)
		if err != nil {
			return nil, err
		}
		err = lockPatiently(file, false)
		if err == nil && osfile.IsAt(file, path) {
			return file, nil
		}
		osfile.Release(file)
		if errors.Is(err, format.ErrBusy) {
			return nil, errHeldAlone
		} else if err != nil {
			return nil, fmt.Errorf("cannot lock it: %w", err)
		}
	}
	return nil, errRestless
}

// openToLock opens path for lockAlone: for writing, if this user may.
func openToLock(path string) (file *os.File, writable bool, err error) {
	if file, err = openRegular(path, os.O_RDWR); !errors.Is(err, fs.ErrPermission) {
		return file, true, err
	}
	file, err = openRegular(path, os.O_RDONLY)
	return file, false, err
}

func lockAlone(file *os.File, writable bool) error {
	if writable {
		return osfile.TryLock(file, true)
	}
	return osfile.LockAloneReadOnly(file)
}
