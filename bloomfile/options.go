package bloomfile

import (
	"time"

	"github.com/bitstore/bitstore/internal/mapped"
)

// An Option changes how a file is opened. The options are interchangeable with those of package
// mmbits, except for [Accept]. Each option's documentation says which calls it applies to. Other
// calls ignore it, unless the documentation says otherwise.
type Option = mapped.Option

// Writable opens a live file for writing. The default is read-only, which needs neither a lock nor
// write permission. A sealed file, and therefore every ribbon filter, returns [ErrSealed].
//
// It applies to Open, OpenCounting and OpenTTL, and the calls that create a file imply it. Follow
// and OpenBytes reject it with [ErrReadOnly].
func Writable() Option { return func(o *mapped.Options) { o.Writable = true } }

// Verify runs [Filter.Verify] while the file is opened, and makes the open fail if it finds damage.
// By default only the header and the length are checked, and the body is not read.
//
// It applies to every call that opens a file or a byte slice. Follow implies it.
func Verify() Option { return func(o *mapped.Options) { o.Verify = true } }

// Preload reads the whole file into memory before the open returns. By default, pages are read when
// lookups need them.
//
// It applies to every call that opens a file, including Follow.
func Preload() Option { return func(o *mapped.Options) { o.Preload = true } }

// InMemory copies a sealed file into private memory, using huge pages if the system has them, and
// verifies the copy. Later changes to the file cannot affect the copy, so single lookups need no
// protection against page faults, and are faster. The cost is the time to read the file, and a copy
// in each process; a [Follower] holds two copies while it switches files. By default the file is
// mapped, and all processes share its pages.
//
// It applies to read-only opens and to Follow. A live file returns [io/fs.ErrInvalid].
func InMemory() Option { return func(o *mapped.Options) { o.InMemory = true } }

// RandomAccess turns readahead off, so that a lookup whose page is not in memory reads only that
// page. This suits a process that makes few lookups. By default, readahead is off only for a sparse
// file, or for a file larger than half of the memory that the process may use.
//
// It applies to every call that opens a file, including Follow.
func RandomAccess() Option { return func(o *mapped.Options) { o.Access = mapped.RandomAccess } }

// ReadAhead turns readahead on, so that a lookup whose page is not in memory also reads the
// surrounding pages. This loads the file into the page cache quickly. See [RandomAccess] for the
// default.
//
// It applies to every call that opens a file, including Follow.
func ReadAhead() Option { return func(o *mapped.Options) { o.Access = mapped.ReadAheadAccess } }

// CheckEvery sets how often a [Follower] checks its path for a new file. The default is one second,
// and a duration of 0 or less selects the default.
//
// It applies only to Follow.
func CheckEvery(d time.Duration) Option { return func(o *mapped.Options) { o.Every = d } }

// OnReload makes a [Follower] call report with nil when it switches to a new file. When the
// Follower rejects a file, it calls report once with the reason. By default nothing is reported.
//
// It applies only to Follow.
func OnReload(report func(error)) Option { return func(o *mapped.Options) { o.OnReload = report } }

// Accept makes a [Follower] call check before it switches to a new file that has passed
// verification. If check returns an error, the Follower keeps the old file and passes the error to
// [OnReload]. A service can use this to reject a version that is empty or has a different key form.
// check is not called for the file that Follow opens first, and must not call Reload or Close. By
// default every undamaged file is accepted.
//
// It applies only to this package's Follow. The Follow of package mmbits rejects it with
// [io/fs.ErrInvalid].
func Accept(check func(old, next Stats) error) Option {
	return func(o *mapped.Options) { o.Accept = check }
}

// Clock sets the source of the current time for an expiring or TTL filter. now is called only
// during the filter's own methods, and by the goroutine of [OnOverCapacity]. All processes that
// share a file should agree on the time, because a clock that runs ahead expires keys early for all
// of them. The default is the system clock.
//
// It applies to every call that opens an expiring or TTL filter. Other kinds ignore it.
func Clock(now func() time.Time) Option { return func(o *mapped.Options) { o.Clock = now } }

// OnOverCapacity makes a live filter call report when any of these happens:
//
//   - The filter exceeds its capacity, whichever process added the keys.
//   - The filter cannot grow, or cannot rotate out expired keys ([Stats.Trouble]).
//   - The false-positive rate exceeds the configured rate, and again each time the rate doubles.
//   - The handle is writable, and its file has been deleted or replaced ([Stats.Detached]).
//   - The handle is writable, and its syncs or checkpoints start to fail.
//
// By default nothing is reported.
//
// The option does not slow down Add, because a goroutine checks the filter four times a second.
// Close checks once more, and waits up to a second for a report that is in progress. For a large
// filter, the Stats are estimated from a sample.
//
// It applies to every call that opens a live filter, including read-only opens. Sealed files,
// including ribbon filters, and package mmbits ignore it.
func OnOverCapacity(report func(Stats)) Option {
	return func(o *mapped.Options) { o.OnOverCapacity = report }
}

// SyncEvery starts a goroutine that syncs the file at this interval, which limits how much a power
// failure can lose. A failed sync is reported in [Stats.Trouble], and by every later Sync and
// Close. By default, or with a duration of 0 or less, the file is synced only on request.
//
// It applies to handles that write to a file, of every kind that can be live. Combining it with
// [Checkpoint] returns [io/fs.ErrInvalid].
func SyncEvery(d time.Duration) Option { return func(o *mapped.Options) { o.SyncEvery = d } }

// Checkpoint maintains a sealed copy of a live file at path, so that the live file can be kept in
// shared memory, such as /run or /dev/shm. The disk then does not have to rewrite a page for every
// write.
//
// The writers that use this option together publish one copy per interval, or none if nothing has
// changed. Sync, Seal and Close also publish a copy, and return [ErrBusy] if another writer takes
// too long to finish its own. A failure is reported in [Stats.Trouble], and by the next Sync or
// Close.
//
// If the live file is missing, OpenOrCreate restores it from the checkpoint, and fails if that is
// damaged or has different settings. If the live file exists, the open fails unless the checkpoint's
// header shows that the two belong together, and the next copy repairs any damage to the
// checkpoint's body. SaveAs and builders refuse to replace a checkpoint, with [ErrIncompatible].
// docs/operating.md describes a complete setup.
//
// It applies to handles that write to a file, of every kind that can be live. Read-only handles
// ignore it, and New rejects it with [io/fs.ErrInvalid].
func Checkpoint(path string, every time.Duration) Option {
	return func(o *mapped.Options) { o.Checkpoint = mapped.NewCheckpoint(path, every) }
}

// DiscardUnfinished removes the temporary files of every file that this process is still creating.
// Call it before exiting on a signal. On Linux the temporary files usually have no name, and
// disappear when the process exits. On other systems, any that remain are removed by the next
// attempt to create the same path.
func DiscardUnfinished() { mapped.DiscardDrafts() }
