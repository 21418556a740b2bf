package mapped

import (
	"io/fs"
	"time"

	"github.com/bitstore/bitstore/format"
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
	InMemory bool
	Access   Access

	// NoDescriptor has a read-only Open close its descriptor, so that a process can
	// map more files than it may open. Scans then skip what were holes at the open.
	NoDescriptor bool

	// KeepRate has an add to a filter that cannot grow fail before it would cost the filter its rate.
	KeepRate bool

	SyncEvery  time.Duration // how often a Syncer syncs the file, if that is above 0
	Checkpoint *Checkpoint   // nil unless the file has one

	// Fits, in OpenOrCreate, refuses a checkpoint that is not of the settings asked for. It may be nil.
	Fits func(*format.Header) error

	Every    time.Duration // how often a Follower looks at its path
	OnReload func(error)   // told of each replacement that a Follower takes or refuses

	TTL   time.Duration    // how long an add to a TTL filter keeps a key; 0 is the time in its header
	Clock func() time.Time // for a filter that forgets; nil is the system's

	// These are functions of a public package's Stats, a type that cannot be named here.
	Accept, OnOverCapacity Callback
}

// A Callback is a function whose type only the package that stored it knows.
type Callback any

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
