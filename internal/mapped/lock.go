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

// Every writer holds the writers' lock, shared. Sealing or replacing a file needs it exclusively ("alone" in the
// names here). Readers take no lock.

var (
	errHasWriter          = fmt.Errorf("%w: another writer has it open; close that first", format.ErrBusy)
	errHeldAlone          = fmt.Errorf("%w: it is being sealed or replaced", format.ErrBusy)
	errKeepsBeingReplaced = fmt.Errorf("%w: it keeps being replaced", format.ErrBusy)
)

// lockWithRetry waits long enough for another process to finish replacing the file, but gives up if
// that process has been stopped.
func lockWithRetry(file *os.File, alone bool) error {
	return retryWhile(format.ErrBusy, func() error { return osfile.TryLock(file, alone) })
}

// retryWhile calls try again for as long as it fails with cause, for between 0.8 and 1.6 seconds in all. The pauses
// are randomized, so that competing processes do not keep colliding.
func retryWhile(cause error, try func() error) error {
	for pause := 100 * time.Microsecond; ; pause *= 2 {
		err := try()
		if !errors.Is(err, cause) || pause > time.Second/2 {
			return err
		}
		time.Sleep(pause + rand.N(pause))
	}
}

// openLocked opens path. For a writer it also takes the shared lock, and starts again if the file was replaced before
// the lock was acquired.
func openLocked(path string, writable bool) (*os.File, error) {
	if !writable {
		return openRegular(path, os.O_RDONLY)
	}
	for range maxRaces {
		file, err := openRegular(path, os.O_RDWR)
		if err != nil {
			return nil, err
		}
		err = lockWithRetry(file, false)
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
	return nil, errKeepsBeingReplaced
}

// openToLock opens path so that it can be passed to lockAlone: for writing if this user is permitted to, and
// otherwise for reading.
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
