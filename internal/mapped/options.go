package mapped

import (
	"io/fs"
	"time"

	"github.com/bitstore/bitstore/format"
)

// Access says how the system should read a file's pages from disk.
type Access uint8

// The access patterns.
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

	// NoDescriptor makes a read-only Open close its descriptor, so that a process can map more files than its limit
	// on open files allows. Scans then skip the holes that the file had when it was opened.
	NoDescriptor bool

	// KeepRate makes an add fail if the filter cannot grow and the add would push it past its false-positive rate.
	KeepRate bool

	SyncEvery  time.Duration // how often a Syncer syncs the file, if above 0
	Checkpoint *Checkpoint   // nil unless the file has one

	// OnSyncFailure is called each time that a sync of SyncEvery fails. It may be nil. Only bitsctl sets it.
	OnSyncFailure func(error)

	// Fits lets OpenOrCreate reject a checkpoint whose settings are not the ones requested. It may be nil.
	Fits func(*format.Header) error

	Every    time.Duration // how often a Follower checks its path
	OnReload func(error)   // called for each new version that a Follower accepts or rejects

	TTL   time.Duration    // how long an add to a TTL filter keeps a key; 0 means the TTL in its header
	Clock func() time.Time // for expiring and TTL filters; nil means the system clock

	// These callbacks take the Stats type of a public package, which this package cannot import.
	Accept, OnOverCapacity Callback

	// OnBody, a func(filter.Body), is given the implementation behind a filter's public handle. Only bitsctl sets it.
	OnBody Callback
}

// A Callback is a function whose type is known only to the package that stored it.
type Callback any

// Option changes one of the Options.
type Option func(*Options)

// Apply returns the Options that result from applying opts in order.
func Apply(opts []Option) Options {
	var o Options
	for _, opt := range opts {
		if opt != nil {
			opt(&o)
		}
	}
	return o
}

// Storage says how a new file is stored on disk.
type Storage struct {
	Sparse bool        // do not reserve disk blocks in advance
	Perm   fs.FileMode // the exact mode; 0 means that of the file being replaced, or else 0666 less the umask
}
