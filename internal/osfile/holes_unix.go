//go:build unix

package osfile

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

// lseek is a variable so that tests can replace it with models of other systems.
var lseek = unix.Seek

// nextData returns the first run of data that starts between offset and limit. The run may end beyond limit. If there
// is none, both ends are limit.
//
// It uses SEEK_DATA only from inside a hole, because from inside data, macOS may return the start of the next run.
func nextData(file *os.File, offset, limit int64) run {
	r := run{from: offset}
	err := withFD(OpSeek, file, func(fd int) (err error) {
		if r.to, err = lseek(fd, offset, unix.SEEK_HOLE); err != nil || r.to != offset {
			return err
		}
		if r.from, err = lseek(fd, offset, unix.SEEK_DATA); err != nil || r.from >= limit {
			return err
		}
		r.to, err = lseek(fd, r.from, unix.SEEK_HOLE)
		return err
	})
	switch {
	case errors.Is(err, unix.ENXIO) && reaches(file, limit), err == nil && r.from >= limit:
		return run{limit, limit}
	case err != nil || r.to <= r.from:
		return run{offset, limit}
	}
	return r
}

// reaches reports whether the file is at least size bytes long. The system also reports "no more data" past the end
// of a file, and a truncation changes the length before it removes any page from a mapping. The part that is being
// truncated must not be treated as a hole, because no other check would detect the truncation yet.
func reaches(file *os.File, size int64) bool {
	info, err := file.Stat()
	return err == nil && info.Size() >= size
}
