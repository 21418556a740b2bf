package mapped

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"time"

	"github.com/bitstore/bitstore/internal/osfile"
)

// Access says how the system should read a file's pages from disk.
type Access uint8

// The ways of access.
const (
	AutoAccess      Access = iota // chosen from the file's size and state; see File.advise
	RandomAccess                  // one page per miss
	ReadAheadAccess               // the system's readahead
)

// Options are the choices made when a file is opened.
type Options struct {
	Writable bool
	Verify   bool
	Preload  bool
	Access   Access

	// NoDescriptor has a read-only Open close its descriptor, so that a process can
	// map more files than it may open. Scans then skip what were holes at the open.
	NoDescriptor bool

	Every    time.Duration // how often a Follower looks at its path
	OnReload func(error)   // told of each replacement that a Follower takes or refuses
}

// Option changes one of the Options.
type Option func(*Options)

// Apply returns the Options that opts add up to.
func Apply(opts []Option) Options {
	var o Options
	for _, opt := range opts {
		if opt != nil {
			opt(&o)
		}
	}
	return o
}

// Storage says how a new file is laid on disk.
type Storage struct {
	Sparse bool        // reserve no blocks
	Perm   fs.FileMode // the exact mode; 0 for a replaced file's, or else 0666 less the umask
}

// WrapPath returns err with path in front, or nil if err is nil. It drops the name
// that package os puts on its errors, which may be that of a temporary file.
func WrapPath(path string, err error) error {
	if err == nil {
		return nil
	}
	if path == "" {
		path = `""`
	}
	return fmt.Errorf("%s: %w", path, osfile.Portable(bare(err)))
}

func bare(err error) error {
	if e, ok := errors.AsType[*fs.PathError](err); ok && e.Error() == err.Error() {
		return e.Err
	}
	if e, ok := errors.AsType[*os.LinkError](err); ok && e.Error() == err.Error() {
		return e.Err
	}
	return err
}
