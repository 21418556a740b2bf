// Package bloomfile keeps Bloom filters in memory-mapped files. A filter of any
// size opens at once, is paged in by the operating system, and takes writes
// from many processes together.
//
// A [Filter] says of a key "absent", which is certain, or "present", which is
// wrong at the rate that its [Config] asked for. A [Counting] filter can also
// remove keys and count them. A file is live or sealed. [Create] makes a live
// one, which takes writes. A [Builder] makes a sealed one, which is checksummed
// and never changes, to ship; [Follow] serves each new edition of it.
//
// # Concurrency
//
// Every method of every type here, Close included, may be called from any
// number of goroutines at once, while other processes use the same file.
//
// # Errors
//
// Nothing that happens to the file crashes the caller or yields a wrong
// "absent": truncation, an I/O error or a full disk is an error. When a call
// returns an error, its other results mean nothing. Errors name the path, and
// match the Err values of this package, or those of io/fs, under [errors.Is].
//
// # Caveats
//
//   - Handles and builders come from this package's functions. The methods of a
//     nil or zero one must not be called; passing one as an argument is an error.
//   - A filter does not grow. Past its capacity the rate rises; see [Stats].
//   - Adds survive the death of the process at once, but a power cut only after Sync or Close.
//   - Processes that write one file must share one kernel: not over NFS or SMB.
//   - Replace an open file by rename, as a Builder does, never by copying over it.
//   - The hash, XXH3, does not resist someone who chooses keys to collide, and
//     a seal detects damage, not forgery.
package bloomfile
