//go:build unix

package osfile

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

// lseek is a variable so that tests can put models of other systems in its place.
var lseek = unix.Seek

// nextData returns the first run of data that starts from offset up to limit,
// and may end beyond it. If there is none, both ends are limit.
//
// It asks for data only from within a hole: from within data, macOS may answer
// with the next run.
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

// reaches reports whether the file is at least size bytes long. The system says "no more data" past
// the end of a file too, and a truncation changes the length before it takes any page from a mapping.
// So the part that is being cut off must not count as a hole: nothing else would reveal the mistake yet.
func reaches(file *os.File, size int64) bool {
	info, err := file.Stat()
	return err == nil && info.Size() >= size
}
