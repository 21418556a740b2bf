package osfile

import "sync/atomic"

// Op names a call to the system.
type Op string

// The calls that a test can intercept. An [Advice] is one too.
const (
	OpOpen           Op = "open"
	OpOpenUnnamed    Op = "open unnamed"
	OpRead           Op = "read"
	OpWrite          Op = "write"
	OpSync           Op = "sync"
	OpSyncDir        Op = "sync folder"
	OpAllocate       Op = "allocate"
	OpTruncate       Op = "truncate"
	OpStat           Op = "stat"
	OpStatFS         Op = "stat file system"
	OpSeek           Op = "seek"
	OpLock           Op = "lock"
	OpLink           Op = "link"
	OpRenameNew      Op = "rename to a new name"
	OpRenameOver     Op = "rename over"
	OpGetACL         Op = "get ACL"
	OpSetACL         Op = "set ACL"
	OpMap            Op = "map"
	OpMapPrivate     Op = "map private"
	OpProtect        Op = "protect"
	OpFlushMap       Op = "flush mapping"
	OpStartRead      Op = "start read"
	OpStartWriteback Op = "start writeback"
	OpDropCache      Op = "drop cache"
)

// Hook is called before each intercepted call. If it returns an error, the call is skipped and fails with that error.
// path is the file's path; for a link or rename it is the new path, for an unnamed file it is the folder, and for a
// call on memory it is "".
type Hook func(op Op, path string) error

var hook atomic.Pointer[Hook]

// Intercept installs h as the hook for the whole process, until restore is called. h runs on whichever goroutine
// makes the call. It is for tests.
func Intercept(h Hook) (restore func()) {
	old := hook.Swap(&h)
	return func() { hook.Store(old) }
}

// intercepted calls fn, unless the hook fails the call.
func intercepted(op Op, path string, fn func() error) error {
	if h := hook.Load(); h != nil {
		if err := (*h)(op, path); err != nil {
			return err
		}
	}
	return fn()
}
