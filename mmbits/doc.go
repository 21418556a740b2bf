// Package mmbits keeps exact sets of integers in memory-mapped files.
//
// A [Bitmap] has one bit for each value of a range, and [Counters] a small
// saturating counter. All 2^32 values of a uint32 make a bitmap of 512 MiB,
// which opens at once and takes no room on the Go heap. A [Builder] makes a
// sealed file to ship, and a [Follower] serves each new one as it arrives.
//
// Writing a value that lies outside a file's range is [ErrOutOfRange]. Asking
// about one is no error: it is absent.
//
// # Concurrency
//
// Every method may be called from any number of goroutines at once, Close
// included, and any number of processes may write to one live file. A call on
// one value is atomic, and never disturbs another value. A call on many values
// is atomic for each of them, not as a whole: while others write, a count or an
// iteration sees each value as it was at some moment of the call.
//
// # Caveats
//
//   - Handles and builders come from this package's functions. The methods of a
//     nil or zero one must not be called; passing one as an argument is an error.
//   - A file's size follows its range, not the number of values in it. With
//     [Config.Sparse] only the 4 KiB pages that were written take up disk.
//   - A write is seen by every process at once, and outlives its own process,
//     but outlives a power failure only after Sync or Close.
//   - The processes must be on one machine. A network file system does not make
//     writes to a mapping atomic between hosts.
//   - Replace a file by rename. If one is truncated or overwritten while open,
//     calls fail with [ErrChanged].
package mmbits
