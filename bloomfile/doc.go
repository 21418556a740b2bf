// Package bloomfile keeps Bloom filters in memory-mapped files. A filter of any
// size opens at once, is paged in by the operating system, and takes writes
// from many processes together.
//
// A [Filter] says of a key "absent", which is certain, or "present", which is
// wrong at the rate that its [Config] asked for. By default it is a blocked Bloom filter
// (Putze, Sanders and Singler, 2007), called paged here, of a fixed size. It can also
// grow ([Config.Grow]), forget keys after a time ([Config.Window]), or be as small as
// a filter that never changes can be ([Ribbon]). A [Counting] filter can remove keys and count them.
// A [TTLFilter] gives each key a time of its own, and lets a worker claim a key and give it back.
//
// A file is live or sealed. [OpenOrCreate] makes a live one, which takes writes. A [Builder]
// makes a sealed one, which is checksummed and never changes, to ship; [Follow] serves
// each new edition of it. [New] makes a filter with no file.
//
// # Concurrency
//
// Every method of every type here, Close included, may be called from any
// number of goroutines at once, while other processes use the same file.
//
// # Errors
//
// Truncation, an I/O error or a full disk is an error, not a crash or a wrong
// "absent"; docs/guarantees.md has the limits of that. When a call
// returns an error, its other results mean nothing. Errors name the path, and
// match the Err values of this package, or those of io/fs, under [errors.Is].
//
// # Caveats
//
//   - Handles and builders come from this package's functions. The methods of a
//     nil or zero one must not be called; passing one as an argument is an error.
//   - Past its capacity, the rate of a filter that does not grow rises; see [OnOverCapacity].
//   - Adds survive the death of the process at once, but a power cut only after Sync or Close.
//   - Processes that write one file must share one kernel: not over NFS or SMB.
//   - Replace an open file by rename, as a Builder does, never by copying over it.
//   - The hash, XXH3, does not resist someone who chooses keys to collide, and
//     a seal detects damage, not forgery.
package bloomfile
