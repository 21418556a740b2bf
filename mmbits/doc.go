// Package mmbits stores exact sets of integers in memory-mapped files.
//
// A [Bitmap] has one bit for each value of a range, and a counter map ([Counters]) has a small
// saturating counter for each value. A bitmap of all 2^32 values of a uint32 is 512 MiB. It opens
// immediately, and uses no space on the Go heap.
//
// A live file accepts writes, and [OpenOrCreate] creates one. A sealed file has a checksum and
// never changes, which makes it suitable for distribution. A [Builder] creates a sealed file, and a
// [Follower] serves each new version of a bitmap as it is published. docs/kinds.md lists the calls
// that each kind of file supports.
//
// Writing a value outside a file's range returns [ErrOutOfRange]. Looking up such a value is not an
// error, and reports it absent.
//
// # Concurrency
//
// Every method, including Close, may be called from any number of goroutines at once, and any
// number of processes may write to one live file. A call on a single value is atomic, and never
// affects another value. A call on many values is atomic for each value, but not as a whole. While
// others are writing, a count or an iteration sees each value as it was at some moment during the
// call.
//
// # Caveats
//
//   - Get handles and builders from this package's functions. Do not call methods on a nil or zero
//     one. Passing one as an argument returns an error.
//   - A file's size depends on its range, not on the number of values in it. With [Config.Sparse],
//     only the 4 KiB pages that have been written use disk space.
//   - A write is visible to every process immediately, and survives a crash of the process that
//     made it. It survives a power failure only after Sync or Close.
//   - All processes must run on one machine. A network file system does not make writes to a
//     mapping atomic between hosts.
//   - To replace a file, rename the new file over it. If a file is truncated or overwritten while
//     it is open, calls fail with [ErrChanged].
package mmbits
