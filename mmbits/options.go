package mmbits

import (
	"time"

	"github.com/bitstore/bitstore/internal/mapped"
)

// An Option changes how a file is opened. Those of package bloomfile are the same,
// but for [Accept]. Each says where it applies, and is ignored elsewhere unless it says otherwise.
// The options that only bloomfile has, such as OnOverCapacity and Clock, do nothing here.
type Option = mapped.Option

// Writable opens a live file for writing. The default is read-only, which needs
// neither a lock nor write permission.
//
// It applies to Open and OpenCounters; the calls that create a file imply it, and
// Follow and OpenBytes refuse it.
func Writable() Option { return func(o *mapped.Options) { o.Writable = true } }

// Verify has the open fail as [Bitmap.Verify] would. The default is to check
// only the header and the length, and to read nothing else.
//
// It applies to every open of a file or of bytes; Follow implies it.
func Verify() Option { return func(o *mapped.Options) { o.Verify = true } }

// Preload reads the whole file into memory before the open returns. The default
// is to read pages as lookups need them.
//
// It applies to every open of a file, and to Follow.
func Preload() Option { return func(o *mapped.Options) { o.Preload = true } }

// InMemory copies a sealed file into private memory, in huge pages where the system
// has them, and verifies the copy. Nothing that happens to the file can then touch
// it. It costs the time to read the file, and a copy in each process; a [Follower]
// has two during a move. The default is to map the file, which all processes share.
//
// It applies to read-only opens and to Follow; a live file is refused.
func InMemory() Option { return func(o *mapped.Options) { o.InMemory = true } }

// RandomAccess turns readahead off: a lookup that misses memory reads one page.
// That suits a process that asks few questions. The default is off only for a
// sparse file, or one larger than half of the memory that the process may use.
//
// It applies to every open of a file, and to Follow.
func RandomAccess() Option { return func(o *mapped.Options) { o.Access = mapped.RandomAccess } }

// ReadAhead turns readahead on: a lookup that misses memory reads the pages
// around it too, which warms the file quickly. The default is under [RandomAccess].
//
// It applies to every open of a file, and to Follow.
func ReadAhead() Option { return func(o *mapped.Options) { o.Access = mapped.ReadAheadAccess } }

// CheckEvery sets how often a [Follower] looks at its path.
// The default, which a duration of 0 or less also gives, is a second.
//
// It applies only to Follow.
func CheckEvery(d time.Duration) Option { return func(o *mapped.Options) { o.Every = d } }

// OnReload has a [Follower] call report with nil when it moves to a new file,
// and with the reason, once, when it refuses one. The default is to tell nobody.
//
// It applies only to Follow.
func OnReload(report func(error)) Option { return func(o *mapped.Options) { o.OnReload = report } }

// Accept has a [Follower] call check before it moves to a new file that is sound.
// If check returns an error, the old file goes on serving, and [OnReload] is told.
// So a service can refuse an edition that is empty, or of another key form. check
// is not asked about the file that Follow starts with, and must not call Reload or
// Close. The default is to accept every sound file.
//
// It applies only to this package's Follow; that of bloomfile refuses it.
func Accept(check func(old, next Stats) error) Option {
	return func(o *mapped.Options) { o.Accept = check }
}

// SyncEvery has a goroutine sync the file this often, which bounds what a power cut can lose. A
// failure shows in [Stats.Trouble], and in every later Sync and Close. The default, which a duration
// of 0 or less also gives, is to sync only when asked to.
//
// It applies to handles that write to a file, and is refused together with [Checkpoint].
func SyncEvery(d time.Duration) Option { return func(o *mapped.Options) { o.SyncEvery = d } }

// Checkpoint keeps a sealed copy of a live file at path, so that the live file can lie in shared
// memory, such as /run or /dev/shm. That spares the disk the rewriting of a page for every write.
//
// Among all the writers that have this option, one copy is published in each interval, and none if
// nothing has changed. Sync, Seal and Close publish one too; they return [ErrBusy] if another writer
// takes too long over its own. A failure shows in [Stats.Trouble], and in the next Sync or Close.
//
// OpenOrCreate restores a live file that is missing from the copy. A copy that is damaged or has other
// settings is an error, and so is one that does not belong to the live file: it is never replaced.
// docs/operating.md has a whole setup.
//
// It applies to handles that write to a file. Read-only ones ignore it, and New refuses it.
func Checkpoint(path string, every time.Duration) Option {
	return func(o *mapped.Options) { o.Checkpoint = mapped.NewCheckpoint(path, every) }
}

// DiscardUnfinished removes the temporary files of all that this process is
// still creating, for a program about to exit on a signal. On Linux they
// usually have no name, and go by themselves; elsewhere the next attempt at the
// same path removes them.
func DiscardUnfinished() { mapped.DiscardDrafts() }
